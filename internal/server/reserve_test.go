package server

import (
	"errors"
	"net"
	"syscall"
	"testing"

	"filedock/internal/config"
)

func TestAReservedAddressTakesConnectionsOnlyOnceItListens(t *testing.T) {
	reserved, err := Reserve(config.Server{Host: "127.0.0.1"})
	if err != nil {
		t.Fatal(err)
	}
	defer reserved.Close()
	connect := func() error {
		conn, err := new(net.Dialer).DialContext(t.Context(), "tcp", reserved.Address.String())
		if err != nil {
			return err
		}
		return conn.Close()
	}
	if err := connect(); !errors.Is(err, syscall.ECONNREFUSED) {
		t.Errorf("connecting before Listen gave %v", err)
	}
	socket, err := reserved.Listen(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	if err := connect(); err != nil {
		t.Error(err)
	}
	if _, err := Reserve(config.Server{Host: "127.0.0.1", Port: reserved.Address.Port}); !errors.Is(err, syscall.EADDRINUSE) {
		t.Errorf("reserving a port in use gave %v", err)
	}
}
