package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"syscall"
	"time"
)

const (
	token = "test-admin-token"

	filedockName, bareName, directusName = "Filedock", "Bare handler", "Directus"
)

// server is a server under test. command is nil if it was started elsewhere.
type server struct {
	name, url, token string
	command          func(context.Context) *exec.Cmd
	running          *exec.Cmd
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
	binary, pathErr := filepath.Abs(o.filedock)
	address, err := freeAddress(ctx)
	return &server{name: filedockName, url: "http://" + address.String(), token: token, command: func(ctx context.Context) *exec.Cmd {
		command := exec.CommandContext(ctx, binary)
		command.Dir = folder
		command.Env = append(os.Environ(), "PORT="+strconv.Itoa(address.Port), "ADMIN_TOKEN="+token, "ADMIN_PASSWORD="+token, "LOG_LEVEL=warn")
		return command
	}}, errors.Join(pathErr, err)
}

func newBare(ctx context.Context, o options) (*server, error) {
	self, pathErr := os.Executable()
	address, err := freeAddress(ctx)
	return &server{name: bareName, url: "http://" + address.String(), command: func(ctx context.Context) *exec.Cmd {
		return exec.CommandContext(ctx, self, "-serve-bare", address.String(), "-data", o.data)
	}}, errors.Join(pathErr, err)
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
		command := s.command(ctx)
		command.Stdout, command.Stderr = os.Stderr, os.Stderr
		if err := command.Start(); err != nil {
			return 0, err
		}
		s.running = command
	}
	for ; time.Since(began) < 2*time.Minute && ctx.Err() == nil; time.Sleep(2 * time.Millisecond) {
		if _, err = s.call(ctx, request{line: "GET /folders?limit=1"}); err == nil {
			break
		}
	}
	return time.Since(began), err
}

func (s *server) stop() {
	if s.running != nil {
		// The exit status does not affect the measurements.
		_ = s.running.Process.Signal(syscall.SIGTERM)
		_ = s.running.Wait()
		s.running = nil
	}
}

// megabytes returns a memory figure, such as VmRSS, from /proc/<pid>/status. It
// works only on Linux.
func (s *server) megabytes(name string) (float64, bool) {
	if s.running == nil {
		return 0, false
	}
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.running.Process.Pid))
	match := regexp.MustCompile(name + `:\s*(\d+) kB`).FindSubmatch(status)
	if match == nil {
		return 0, false
	}
	kibibytes, err := strconv.ParseFloat(string(match[1]), 64)
	return kibibytes * 1024 / 1e6, err == nil
}
