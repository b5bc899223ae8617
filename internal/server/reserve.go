package server

import (
	"context"
	"fmt"
	"net"
	"os"
	"strconv"
	"syscall"

	"filedock/internal/config"
)

// Reservation is an address that is bound, and does not take connections yet. It gains
// no speed, and prevents one of two faults. A server that listened before opening its
// database would pass a health check that only connects, all through a long migration.
// One that listened afterwards would migrate the database under an older release that
// is still running, and only then find the port in use.
type Reservation struct {
	Address  *net.TCPAddr
	socket   *os.File
	settings config.Server
}

// Reserve binds the server's address. The caller calls Close.
func Reserve(settings config.Server) (*Reservation, error) {
	address, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(settings.Host, strconv.Itoa(settings.Port)))
	if err != nil {
		return nil, withAdvice(err)
	}
	r := &Reservation{Address: address, settings: settings}
	if err := r.bind(); err != nil {
		r.Close()
		return nil, withAdvice(fmt.Errorf("listen on %s: %w", address, err))
	}
	return r, nil
}

func (r *Reservation) bind() error {
	// Every machine has IPv4, and a server on all addresses listens on it too.
	family, address := syscall.AF_INET, syscall.Sockaddr(&syscall.SockaddrInet4{Port: r.Address.Port})
	if ip := r.Address.IP; ip.To4() != nil {
		address = &syscall.SockaddrInet4{Port: r.Address.Port, Addr: [4]byte(ip.To4())}
	} else if ip != nil && !ip.IsUnspecified() && r.Address.Zone == "" {
		family, address = syscall.AF_INET6, &syscall.SockaddrInet6{Port: r.Address.Port, Addr: [16]byte(ip)}
	}
	socket, err := syscall.Socket(family, syscall.SOCK_STREAM, 0)
	if err != nil {
		return err
	}
	syscall.CloseOnExec(socket)
	r.socket = os.NewFile(uintptr(socket), "reserved port")
	// As package net does, so that the connections of an earlier run are no obstacle.
	if err := syscall.SetsockoptInt(socket, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1); err != nil {
		return err
	}
	if err := syscall.Bind(socket, address); err != nil {
		return err
	}
	switch address, err = syscall.Getsockname(socket); bound := address.(type) {
	case *syscall.SockaddrInet4:
		r.Address.Port = bound.Port
	case *syscall.SockaddrInet6:
		r.Address.Port = bound.Port
	}
	return err
}

// Listen starts to take connections at the address.
func (r *Reservation) Listen(ctx context.Context) (net.Listener, error) {
	r.Close()
	r.settings.Port = r.Address.Port
	return Listen(ctx, r.settings)
}

// Close gives the address up, unless it is being listened on.
func (r *Reservation) Close() {
	// Nothing was written, and a second call is harmless.
	_ = r.socket.Close()
}

func withAdvice(err error) error {
	return fmt.Errorf("%w (choose another address with --host and --port, or HOST and PORT)", err)
}
