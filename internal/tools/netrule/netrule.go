// Package netrule decides which IP addresses the server may connect to on a
// client's behalf. It must not resolve names or open connections.
package netrule

import (
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
)

// The reasons for a refusal.
var (
	ErrDenied    = errors.New("the address is in IMPORT_IP_DENY_LIST")
	ErrNotPublic = errors.New("the address is not public and not in IMPORT_IP_ALLOW_LIST")
)

// Range is an inclusive span of addresses of one family.
type Range struct {
	first, last netip.Addr
}

// ParseRange reads an address, a CIDR block, or two addresses joined by "-".
func ParseRange(written string) (Range, error) {
	if prefix, err := netip.ParsePrefix(written); err == nil {
		last := prefix.Addr().AsSlice()
		for bit := prefix.Bits(); bit < len(last)*8; bit++ {
			last[bit/8] |= 0x80 >> (bit % 8)
		}
		end, _ := netip.AddrFromSlice(last)
		return Range{prefix.Masked().Addr().Unmap(), end.Unmap()}, nil
	}
	from, to, isSpan := strings.Cut(written, "-")
	if !isSpan {
		to = from
	}
	first, firstErr := netip.ParseAddr(strings.TrimSpace(from))
	last, lastErr := netip.ParseAddr(strings.TrimSpace(to))
	first, last = normalize(first), normalize(last)
	if firstErr != nil || lastErr != nil || first.Is4() != last.Is4() || last.Less(first) {
		return Range{}, errors.New("want an IP address, a CIDR block or a range such as 10.0.0.1-10.0.0.9")
	}
	return Range{first, last}, nil
}

func (r Range) contains(address netip.Addr) bool {
	return r.first.Compare(address) <= 0 && address.Compare(r.last) <= 0
}

// Policy allows public addresses and those in Allow, unless they are in Deny. As
// in Directus, the entry 0.0.0.0 in Deny means this machine's own addresses.
type Policy struct {
	Allow, Deny []Range
}

// Check returns nil, ErrDenied or ErrNotPublic.
func (p Policy) Check(address netip.Addr) error {
	address = normalize(address)
	target := unwrapNAT64(address)
	self := Range{netip.IPv4Unspecified(), netip.IPv4Unspecified()}
	switch {
	case within(p.Deny, address), within(p.Deny, target), slices.Contains(p.Deny, self) && isOwn(target):
		return ErrDenied
	case within(p.Allow, address), isPublic(target):
		return nil
	}
	return ErrNotPublic
}

func within(ranges []Range, address netip.Addr) bool {
	return slices.ContainsFunc(ranges, func(r Range) bool { return r.contains(address) })
}

func normalize(address netip.Addr) netip.Addr { return address.WithZone("").Unmap() }

var (
	nat64      = netip.MustParsePrefix("64:ff9b::/96")
	globalIPv6 = netip.MustParsePrefix("2000::/3")
)

// unwrapNAT64 returns the IPv4 address embedded in a NAT64 address. It returns any
// other address unchanged.
func unwrapNAT64(address netip.Addr) netip.Addr {
	if nat64.Contains(address) {
		bytes := address.As16()
		return netip.AddrFrom4([4]byte(bytes[12:]))
	}
	return address
}

// reserved lists the special-purpose blocks that are not public, although netip's
// IsGlobalUnicast is true for them.
var reserved = []netip.Prefix{
	netip.MustParsePrefix("0.0.0.0/8"),        // this network
	netip.MustParsePrefix("100.64.0.0/10"),    // carrier-grade NAT
	netip.MustParsePrefix("168.63.129.16/32"), // Azure's host services
	netip.MustParsePrefix("192.0.0.0/24"),     // protocol assignments
	netip.MustParsePrefix("192.0.2.0/24"),     // documentation
	netip.MustParsePrefix("192.88.99.0/24"),   // 6to4 relays
	netip.MustParsePrefix("198.18.0.0/15"),    // benchmarking
	netip.MustParsePrefix("198.51.100.0/24"),  // documentation
	netip.MustParsePrefix("203.0.113.0/24"),   // documentation
	netip.MustParsePrefix("240.0.0.0/4"),      // reserved
	netip.MustParsePrefix("2001::/23"),        // protocol assignments, with Teredo
	netip.MustParsePrefix("2001:db8::/32"),    // documentation
	netip.MustParsePrefix("2002::/16"),        // 6to4, which can wrap any IPv4 address
	netip.MustParsePrefix("3fff::/20"),        // documentation
}

func isPublic(address netip.Addr) bool {
	return address.IsGlobalUnicast() && !address.IsPrivate() &&
		(address.Is4() || globalIPv6.Contains(address)) &&
		!slices.ContainsFunc(reserved, func(block netip.Prefix) bool { return block.Contains(address) })
}

// isOwn reports whether address belongs to this machine. If the interfaces cannot
// be listed it returns true, so that the address is denied.
func isOwn(address netip.Addr) bool {
	if address.IsLoopback() || address.IsUnspecified() {
		return true
	}
	own, err := net.InterfaceAddrs()
	return err != nil || slices.ContainsFunc(own, func(assigned net.Addr) bool {
		network, ok := assigned.(*net.IPNet)
		return ok && network.IP.Equal(address.AsSlice())
	})
}
