package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"time"
)

const token = "test-admin-token"

// The names of the servers.
const (
	filedockName = "Filedock"
	gatewayName  = "Gateway"
	baselineName = "Baseline"
	bareName     = "Bare handler"
	nginxName    = "nginx"
	directusName = "Directus"
	// These are Filedocks too.
	bucketName      = "On a bucket"
	postgresName    = "On Postgres"
	farPostgresName = "On a distant Postgres"
)

// server is a server under test. command is nil if it was started elsewhere.
type server struct {
	name, url, token string
	// assets is set for a server that keeps no records, and serves this folder.
	assets string
	// delay is set for a server that reaches its bucket or database through it.
	delay   *delayProxy
	command func(context.Context) *exec.Cmd
	running *exec.Cmd
	exited  chan struct{}
}

func freeAddress(ctx context.Context) (*net.TCPAddr, error) {
	socket, err := new(net.ListenConfig).Listen(ctx, "tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	return socket.Addr().(*net.TCPAddr), socket.Close()
}

// newFiledock describes a Filedock that runs in folder. Apart from the given settings
// it has the defaults, except that it logs only warnings. A Directus that it is
// compared with should use the same log level.
func newFiledock(ctx context.Context, name, binary, folder string, settings ...string) (*server, error) {
	address, err := freeAddress(ctx)
	return &server{name: name, url: "http://" + address.String(), token: token, command: func(ctx context.Context) *exec.Cmd {
		command := exec.CommandContext(ctx, binary)
		command.Dir = folder
		command.Env = append(os.Environ(), "PORT="+strconv.Itoa(address.Port), "ADMIN_TOKEN="+token, "ADMIN_PASSWORD="+token, "LOG_LEVEL=warn")
		command.Env = append(command.Env, settings...)
		return command
	}}, errors.Join(err, os.MkdirAll(folder, 0o750))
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
		// The default is to kill it, which would leave nginx's workers running.
		command.Cancel = func() error { return command.Process.Signal(syscall.SIGTERM) }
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
