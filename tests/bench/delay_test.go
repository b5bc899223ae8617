package main

import (
	"bytes"
	"io"
	"net"
	"testing"
	"time"
)

// proxyTo returns both ends of a connection through a delayProxy.
func proxyTo(t *testing.T, delay time.Duration) (proxy *delayProxy, client, service net.Conn) {
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	check(err)
	defer listener.Close()
	proxy, err = startDelayProxy(t.Context(), listener.Addr().String(), delay)
	check(err)
	t.Cleanup(proxy.close)
	client, err = new(net.Dialer).DialContext(t.Context(), "tcp", proxy.address())
	check(err)
	t.Cleanup(func() { client.Close() })
	service, err = listener.Accept()
	check(err)
	t.Cleanup(func() { service.Close() })
	return proxy, client, service
}

func TestDelayProxyDeliversEverythingLate(t *testing.T) {
	const delay = 20 * time.Millisecond
	proxy, client, service := proxyTo(t, delay)
	sent, began := randomBytes(1<<20), time.Now()
	go func() {
		_, _ = io.CopyN(service, service, int64(len(sent)))
		service.Close()
	}()
	go func() { _, _ = client.Write(sent) }()
	if got, err := io.ReadAll(client); err != nil || !bytes.Equal(got, sent) {
		t.Errorf("got %d of %d bytes back, or others: %v", len(got), len(sent), err)
	}
	if took := time.Since(began); took < delay || proxy.mean() < delay {
		t.Errorf("the round trip took %v and the proxy reports %v, but the delay is %v", took, proxy.mean(), delay)
	}
}
