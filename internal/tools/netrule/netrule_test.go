package netrule

import (
	"errors"
	"net/netip"
	"strings"
	"testing"
)

func ranges(t *testing.T, written string) []Range {
	t.Helper()
	var parsed []Range
	for entry := range strings.FieldsSeq(written) {
		next, err := ParseRange(entry)
		if err != nil {
			t.Fatal(err)
		}
		parsed = append(parsed, next)
	}
	return parsed
}

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		allow, deny, addresses string
		want                   error
	}{
		{"", "", "1.1.1.1 172.32.0.1 100.128.0.1 2606:4700::1 ::ffff:1.1.1.1 64:ff9b::101:101", nil},
		{"", "", `127.0.0.1 127.9.9.9 0.0.0.0 0.1.2.3 10.0.0.1 172.16.0.1 192.168.1.1 169.254.169.254 100.100.100.200 192.0.0.192
			198.18.0.1 203.0.113.1 224.0.0.1 255.255.255.255 168.63.129.16 :: ::1 fe80::1%eth0 fd00:ec2::254 fec0::1 ff02::1
			::ffff:127.0.0.1 ::127.0.0.1 64:ff9b::a00:1 64:ff9b:1::1 2002:7f00:1:: 2001::1 2001:db8::1`, ErrNotPublic},
		{"10.1.0.0/16 192.168.0.5-192.168.0.9 ::1", "", "10.1.255.255 ::ffff:10.1.0.0 192.168.0.5 192.168.0.9 ::1", nil},
		{"10.1.0.0/16 192.168.0.5-192.168.0.9 ::1", "", "10.2.0.0 192.168.0.4 192.168.0.10 127.0.0.1", ErrNotPublic},
		{"10.0.0.0/8", "10.0.0.7 1.1.1.0/24", "10.0.0.7 1.1.1.1 ::ffff:1.1.1.1 64:ff9b::101:101", ErrDenied},
		{"127.0.0.0/8", "0.0.0.0", "127.0.0.2", ErrDenied},
		{"", "0.0.0.0", "1.1.1.1", nil},
	} {
		policy := Policy{ranges(t, c.allow), ranges(t, c.deny)}
		for address := range strings.FieldsSeq(c.addresses) {
			if got := policy.Check(netip.MustParseAddr(address)); !errors.Is(got, c.want) {
				t.Errorf("allow %q, deny %q: %s gave %v, want %v", c.allow, c.deny, address, got, c.want)
			}
		}
	}
}

func TestParseRangeRefusesNonsense(t *testing.T) {
	for _, written := range []string{"", "localhost", "10.0.0.0/33", "10.0.0.9-10.0.0.1", "10.0.0.1-::1"} {
		if _, err := ParseRange(written); err == nil {
			t.Errorf("%q was accepted", written)
		}
	}
}
