// Package clientip finds the address of the client behind trusted proxies. It must
// not resolve names or import other Filedock packages.
package clientip

import (
	"errors"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Trust says which proxies to believe. The zero value believes none.
type Trust struct {
	// Hops is the number of proxies in front of the server, whatever their addresses.
	Hops int
	// Proxies holds the addresses of trusted proxies.
	Proxies []netip.Prefix
	// Header, if set, is read instead of X-Forwarded-For. If there are no Proxies, it
	// is believed from any peer.
	Header string
}

// Address returns the client's address. It is invalid if the request did not come
// over IP.
func (t Trust) Address(request *http.Request) netip.Addr {
	address := parseAddress(request.RemoteAddr)
	header := "X-Forwarded-For"
	if t.Header != "" {
		if len(t.Proxies) > 0 && !t.isProxy(address) {
			return address
		}
		header, t = t.Header, Trust{Hops: 1}
	}
	// Each proxy appends the address of its own peer, so the entries are read from the
	// end. Those before the first untrusted one may be forged.
	entries := strings.Join(request.Header.Values(header), ",")
	for hop := 0; hop < t.Hops || t.isProxy(address); hop++ {
		comma := strings.LastIndexByte(entries, ',')
		forwarded := parseAddress(entries[comma+1:])
		if !forwarded.IsValid() {
			break
		}
		address, entries = forwarded, entries[:max(comma, 0)]
	}
	return address
}

// Key names a client by its address. An IPv6 client usually has a whole /64 to choose
// from, so that counts as one.
func Key(address netip.Addr) string {
	if address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}

func (t Trust) isProxy(address netip.Addr) bool {
	return slices.ContainsFunc(t.Proxies, func(block netip.Prefix) bool { return block.Contains(address) })
}

// parseAddress accepts a port too, which some load balancers add.
func parseAddress(written string) netip.Addr {
	written = strings.TrimSpace(written)
	address, err := netip.ParseAddr(strings.Trim(written, "[]"))
	if err != nil {
		withPort, _ := netip.ParseAddrPort(written)
		address = withPort.Addr()
	}
	return address.WithZone("").Unmap()
}

var namedBlocks = map[string][]netip.Prefix{
	"loopback":  {netip.MustParsePrefix("127.0.0.0/8"), netip.MustParsePrefix("::1/128")},
	"linklocal": {netip.MustParsePrefix("169.254.0.0/16"), netip.MustParsePrefix("fe80::/10")},
	"uniquelocal": {
		netip.MustParsePrefix("10.0.0.0/8"), netip.MustParsePrefix("172.16.0.0/12"), netip.MustParsePrefix("192.168.0.0/16"),
		netip.MustParsePrefix("fc00::/7"),
	},
}

// ParseProxies reads an address, a CIDR block, or the name of a group of blocks.
func ParseProxies(written string) ([]netip.Prefix, error) {
	if blocks, found := namedBlocks[strings.ToLower(written)]; found {
		return slices.Clone(blocks), nil
	}
	if block, err := netip.ParsePrefix(written); err == nil {
		const mappedBits = 96
		if block.Addr().Is4In6() && block.Bits() >= mappedBits {
			block = netip.PrefixFrom(block.Addr().Unmap(), block.Bits()-mappedBits)
		}
		return []netip.Prefix{block}, nil
	}
	if address := parseAddress(written); address.IsValid() {
		return []netip.Prefix{netip.PrefixFrom(address, address.BitLen())}, nil
	}
	return nil, errors.New("want loopback, linklocal, uniquelocal, an IP address or a CIDR block")
}
