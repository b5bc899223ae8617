package tests

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"filedock/internal/imaging/workers"
)

var buildFolder string

func TestMain(m *testing.M) {
	workers.RunIfChild()
	var err error
	if buildFolder, err = os.MkdirTemp("", "filedock-tests-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildFolder)
	defer sharedServices.close()
	m.Run()
}

var binary = sync.OnceValues(func() (string, error) {
	path := filepath.Join(buildFolder, "filedock")
	output, err := exec.CommandContext(context.Background(), "go", "build", "-o", path, "..").CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%w: %s", err, output)
	}
	return path, nil
})

// command returns a command that runs the real binary in the site's folder, with
// the site's settings.
func (s *site) command(args ...string) *exec.Cmd {
	s.t.Helper()
	path, err := binary()
	must(s.t, err)
	command := exec.CommandContext(context.Background(), path, args...)
	command.Dir, command.Env = s.folder, []string{"PATH=" + os.Getenv("PATH")}
	for name, value := range s.settings {
		command.Env = append(command.Env, name+"="+value)
	}
	return command
}

// run runs the binary and waits for it to exit.
func (s *site) run(args ...string) (stdout, stderr string, code int) {
	s.t.Helper()
	command := s.command(args...)
	var out, errs lockedBuffer
	command.Stdout, command.Stderr = &out, &errs
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		must(s.t, err)
	}
	return out.String(), errs.String(), command.ProcessState.ExitCode()
}

// process is a server that runs as a separate process, and an admin's client of it.
type process struct {
	client
	command     *exec.Cmd
	stdout, log *lockedBuffer
	exited      chan struct{}
}

var listeningLine = regexp.MustCompile(`"msg":"listening","address":"([^"]+)"`)

func (s *site) spawn() *process {
	s.t.Helper()
	return s.spawnCommand(s.command())
}

func (s *site) spawnCommand(command *exec.Cmd) *process {
	s.t.Helper()
	p := &process{command: command, stdout: &lockedBuffer{}, log: &lockedBuffer{}, exited: make(chan struct{})}
	command.Stdout, command.Stderr = p.stdout, p.log
	must(s.t, command.Start())
	go func() {
		_ = command.Wait()
		close(p.exited)
	}()
	s.t.Cleanup(p.kill)
	eventually(s.t, "the server listens", func() bool {
		select {
		case <-p.exited:
			s.t.Fatalf("the server exited: %s", p.log)
		default:
		}
		return listeningLine.MatchString(p.log.String())
	})
	p.client = newClient(s.t, "http://"+listeningLine.FindStringSubmatch(p.log.String())[1])
	return p
}

func (p *process) kill() {
	_ = p.command.Process.Kill()
	<-p.exited
}

// succeed runs a command that must exit with 0 and print each of the mentions.
func (s *site) succeed(args []string, mentions ...string) string {
	s.t.Helper()
	return s.expectExit(0, args, mentions)
}

func (s *site) fail(args []string, mentions ...string) {
	s.t.Helper()
	s.expectExit(1, args, mentions)
}

func (s *site) expectExit(want int, args, mentions []string) (stdout string) {
	s.t.Helper()
	stdout, stderr, code := s.run(args...)
	if code != want || slices.ContainsFunc(mentions, func(mention string) bool { return !strings.Contains(stdout+stderr, mention) }) {
		s.t.Fatalf("%q exited with %d, want %d and %q:\n%s%s", args, code, want, mentions, stdout, stderr)
	}
	return stdout
}
