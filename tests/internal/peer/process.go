package peer

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"
)

const startWait = 5 * time.Minute

// process is a server that a test started, with its children.
type process struct {
	command *exec.Cmd
	logFile string
	exited  chan struct{}
}

// launch starts command, and ends it when t ends.
func launch(t testing.TB, command *exec.Cmd) *process {
	t.Helper()
	p := &process{command: command, logFile: filepath.Join(t.TempDir(), "log"), exited: make(chan struct{})}
	log, err := os.Create(p.logFile)
	must(t, err)
	defer log.Close()
	command.Stdout, command.Stderr = log, log
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	must(t, command.Start())
	go func() {
		_ = command.Wait()
		close(p.exited)
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) kill() {
	select {
	case <-p.exited:
	default:
		// This fails only if it has ended already.
		_ = p.command.Cancel()
		<-p.exited
	}
}

func (p *process) log() string {
	text, err := os.ReadFile(p.logFile)
	if err != nil {
		return err.Error()
	}
	return string(text)
}

func (p *process) waitUntil(t testing.TB, ready func() bool) {
	t.Helper()
	for deadline := time.After(startWait); !ready(); {
		select {
		case <-time.After(50 * time.Millisecond):
		case <-p.exited:
			t.Fatalf("%s ended: %s", p.command, p.log())
		case <-deadline:
			t.Fatalf("%s did not start: %s", p.command, p.log())
		}
	}
}

// output runs a command that must succeed, and returns what it printed.
func output(t testing.TB, name string, args ...string) []byte {
	t.Helper()
	var complaints bytes.Buffer
	command := exec.CommandContext(t.Context(), name, args...)
	command.Stderr = &complaints
	printed, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", command, err, &complaints)
	}
	return printed
}

func assignments(env map[string]string) []string {
	var list []string
	for name, value := range env {
		list = append(list, name+"="+value)
	}
	return list
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
