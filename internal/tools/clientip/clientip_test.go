package clientip

import (
	"net/http"
	"net/netip"
	"strings"
	"testing"
)

func TestAddress(t *testing.T) {
	proxies := func(entries string) (all []netip.Prefix) {
		for entry := range strings.FieldsSeq(entries) {
			blocks, err := ParseProxies(entry)
			if err != nil {
				t.Fatal(err)
			}
			all = append(all, blocks...)
		}
		return all
	}
	const chain = "192.0.2.1, 192.0.2.2, 10.0.0.3"
	for _, c := range []struct {
		trust                 Trust
		peer, forwarded, want string
	}{
		{Trust{}, "127.0.0.1:1", chain, "127.0.0.1"},
		{Trust{Hops: 1}, "127.0.0.1:1", chain, "10.0.0.3"},
		{Trust{Hops: 2}, "127.0.0.1:1", chain, "192.0.2.2"},
		{Trust{Hops: 9}, "127.0.0.1:1", chain, "192.0.2.1"},
		{Trust{Hops: 1}, "127.0.0.1:1", "192.0.2.1:443", "192.0.2.1"},
		{Trust{Hops: 1}, "127.0.0.1:1", "[2001:db8::1]:443", "2001:db8::1"},
		{Trust{Hops: 2}, "127.0.0.1:1", "192.0.2.1, unknown", "127.0.0.1"},
		{Trust{Proxies: proxies("loopback")}, "[::1]:1", chain, "10.0.0.3"},
		{Trust{Proxies: proxies("loopback")}, "127.0.0.1:1", "", "127.0.0.1"},
		{Trust{Proxies: proxies("loopback")}, "192.0.2.9:1", chain, "192.0.2.9"},
		{Trust{Proxies: proxies("Loopback uniquelocal")}, "[::ffff:127.0.0.1]:1", chain, "192.0.2.2"},
		{Trust{Proxies: proxies("linklocal ::ffff:10.0.0.0/104 192.0.2.2")}, "[fe80::1%eth0]:1", chain, "192.0.2.1"},
		{Trust{Header: "X-Real-IP"}, "192.0.2.9:1", chain, "192.0.2.7"},
		{Trust{Header: "X-Real-IP", Proxies: proxies("loopback")}, "127.0.0.1:1", chain, "192.0.2.7"},
		{Trust{Header: "X-Real-IP", Proxies: proxies("loopback")}, "192.0.2.9:1", chain, "192.0.2.9"},
	} {
		request := &http.Request{RemoteAddr: c.peer, Header: http.Header{"X-Forwarded-For": {c.forwarded}, "X-Real-Ip": {"192.0.2.7"}}}
		if got := c.trust.Address(request).String(); got != c.want {
			t.Errorf("%+v gave %s", c, got)
		}
	}
}
