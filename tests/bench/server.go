package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"syscall"
	"time"
)

const (
	token = "test-admin-token"

	filedockName, gatewayName, bareName, directusName = "Filedock", "Gateway", "Bare handler", "Directus"
)

// server is a server under test. command is nil if it was started elsewhere.
type server struct {
	name, url, token string
	command          func(context.Context) *exec.Cmd
	running          *exec.Cmd
	exited           chan struct{}
}

func freeAddress(ctx context.Context) (*net.TCPAddr, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return socket.Addr().(*net.TCPAddr), socket.Close()
}

// newFiledock seeds a database and describes a Filedock with default settings,
// except that it logs only warnings. A Directus that it is compared with should
// use the same log level.
func newFiledock(ctx context.Context, o options) (*server, error) {
	folder := filepath.Join(o.data, strconv.Itoa(o.records))
	if err := fillDatabase(ctx, filepath.Join(folder, "data", "filedock.db"), o.records); err != nil {
		return nil, err
	}
	address, err := freeAddress(ctx)
	return &server{name: filedockName, url: "http://" + address.String(), token: token, command: func(ctx context.Context) *exec.Cmd {
		command := exec.CommandContext(ctx, o.filedock)
		command.Dir = folder
		command.Env = append(os.Environ(), "PORT="+strconv.Itoa(address.Port), "ADMIN_TOKEN="+token, "ADMIN_PASSWORD="+token, "LOG_LEVEL=warn")
		return command
	}}, err
}

func newBare(ctx context.Context, o options) (*server, error) {
	self, pathErr := os.Executable()
	address, err := freeAddress(ctx)
	return &server{name: bareName, url: "http://" + address.String(), command: func(ctx context.Context) *exec.Cmd {
		return exec.CommandContext(ctx, self, "-serve-bare", address.String(), "-data", o.data)
	}}, errors.Join(pathErr, err)
}

func newDirectus(o options) *server {
	return &server{name: directusName, url: o.directusURL, token: o.directusToken, command: shell(o.directusRun)}
}

// newGateway describes a gateway in front of the Directus. It has default settings,
// except that it believes X-Forwarded-For from loopback and logs only warnings.
func newGateway(ctx context.Context, o options, cache string) (*server, error) {
	address, err := freeAddress(ctx)
	return &server{name: gatewayName, url: "http://" + address.String(), token: o.directusToken, command: func(ctx context.Context) *exec.Cmd {
		command := exec.CommandContext(ctx, o.filedock, "gateway", "--config", o.directusConfig, "--host", address.IP.String(), "--port", strconv.Itoa(address.Port))
		command.Env = append(os.Environ(), "DIRECTUS_URL="+o.directusURL, "DIRECTUS_TOKEN="+o.directusToken,
			"DISK_CACHE_ROOT="+cache, "IP_TRUST_PROXY=loopback", "LOG_LEVEL=warn")
		return command
	}}, err
}

func shell(line string) func(context.Context) *exec.Cmd {
	if line == "" {
		return nil
	}
	return func(ctx context.Context) *exec.Cmd { return exec.CommandContext(ctx, "sh", "-c", "exec "+line) }
}

// start starts the server and returns how long it took to answer its first
// authenticated request.
func (s *server) start(ctx context.Context) (took time.Duration, err error) {
	began := time.Now()
	if s.command != nil {
		command, exited := s.command(ctx), make(chan struct{})
		command.Stdout, command.Stderr = os.Stderr, os.Stderr
		if err := command.Start(); err != nil {
			return 0, err
		}
		s.running, s.exited = command, exited
		go func() {
			// The exit status does not affect the measurements.
			_ = command.Wait()
			close(exited)
		}()
	}
	for time.Since(began) < 2*time.Minute {
		if _, err = s.call(ctx, request{line: "GET /folders?limit=1"}); err == nil {
			break
		}
		select {
		case <-ctx.Done():
			return 0, ctx.Err()
		case <-s.exited:
			return 0, fmt.Errorf("%s ended before it answered: %v", s.name, s.running.ProcessState)
		case <-time.After(2 * time.Millisecond):
		}
	}
	return time.Since(began), err
}

func (s *server) stop() {
	if s.running != nil {
		// The only possible error is that it has ended already.
		_ = s.running.Process.Signal(syscall.SIGTERM)
		<-s.exited
		s.running, s.exited = nil, nil
	}
}
