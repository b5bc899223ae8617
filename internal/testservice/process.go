// Package testservice runs real Postgres, S3 and Azure servers on loopback for the
// tests. `make test` installs them. Production code must not import it.
package testservice

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strconv"
	"syscall"
	"time"
)

const (
	host      = "127.0.0.1"
	startWait = 2 * time.Minute
)

// Process is a server with its own folder and port, both of which it keeps across
// restarts.
type Process struct {
	folder, port string
	command      func() *exec.Cmd
	ready        func() error
	// killSignal ends the server at once, with all of its children.
	killSignal syscall.Signal

	running *exec.Cmd
	exited  chan struct{}
}

func newProcess(name string) (*Process, error) {
	folder, err := os.MkdirTemp("", "filedock-"+name+"-")
	p := &Process{folder: folder, port: freePort(), killSignal: syscall.SIGKILL}
	p.ready = p.dial
	return p, err
}

// freePort picks an unused port below the kernel's ephemeral range. An ephemeral
// port could be given to another socket while the server is stopped.
func freePort() string {
	for {
		port := strconv.Itoa(10_000 + rand.N(20_000))
		if socket, err := new(net.ListenConfig).Listen(context.Background(), "tcp", net.JoinHostPort(host, port)); err == nil && socket.Close() == nil {
			return port
		}
	}
}

func (p *Process) address() string { return net.JoinHostPort(host, p.port) }

func (p *Process) dial() error {
	conn, err := new(net.Dialer).DialContext(context.Background(), "tcp", p.address())
	if err != nil {
		return err
	}
	return conn.Close()
}

// Start starts the server and waits until it is ready.
func (p *Process) Start() error {
	log, err := os.Create(filepath.Join(p.folder, "log"))
	if err != nil {
		return err
	}
	defer log.Close()
	command, exited := p.command(), make(chan struct{})
	command.Stdout, command.Stderr = log, log
	if err := command.Start(); err != nil {
		return fmt.Errorf("%w (make test installs it)", err)
	}
	p.running, p.exited = command, exited
	go func() {
		_ = command.Wait()
		close(exited)
	}()
	for deadline := time.After(startWait); ; {
		select {
		case <-time.After(20 * time.Millisecond):
			if err = p.ready(); err == nil {
				return nil
			}
			continue
		case <-exited:
		case <-deadline:
		}
		p.Kill()
		output, _ := os.ReadFile(log.Name())
		return errors.Join(err, fmt.Errorf("%s did not start: %s", command.Path, output))
	}
}

// Kill ends the server as a crash would.
func (p *Process) Kill() { p.end(p.killSignal) }

func (p *Process) end(signal syscall.Signal) {
	if p.running != nil {
		// This fails only if it has ended already.
		_ = p.running.Process.Signal(signal)
		<-p.exited
	}
}

// Close ends the server and removes its data.
func (p *Process) Close() {
	p.Kill()
	_ = os.RemoveAll(p.folder)
}

// ProjectPath resolves a path relative to the root of the repository.
func ProjectPath(path string) string {
	_, source, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(source), "..", "..", path)
}
