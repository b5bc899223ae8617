package harness

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
)

// Command returns a command that runs the real binary in the site's folder, with
// the site's settings.
func (s *Site) Command(args ...string) *exec.Cmd {
	s.T.Helper()
	build := plainBinary
	if hasRaceDetector && !s.wantsPlainBinary {
		build = raceBinary
	}
	path, err := build()
	Must(s.T, err)
	command := exec.CommandContext(context.Background(), path, args...)
	command.Dir, command.Env = s.Folder, []string{"PATH=" + os.Getenv("PATH"), watchForRaces(s.T)}
	for name, value := range s.Settings {
		command.Env = append(command.Env, name+"="+value)
	}
	return command
}

// Run runs the binary and waits for it to exit.
func (s *Site) Run(args ...string) (stdout, stderr string, code int) {
	s.T.Helper()
	command := s.Command(args...)
	var out, errs LockedBuffer
	command.Stdout, command.Stderr = &out, &errs
	if err := command.Run(); !errors.As(err, new(*exec.ExitError)) {
		Must(s.T, err)
	}
	return out.String(), errs.String(), command.ProcessState.ExitCode()
}

// Process is a server that runs as a separate process, and an admin's client of it.
type Process struct {
	Client
	Command     *exec.Cmd
	Stdout, Log *LockedBuffer
	Exited      chan struct{}
}

var listeningLine = regexp.MustCompile(`"msg":"listening","address":"([^"]+)"`)

// Spawn runs the real binary as a server until the test ends.
func (s *Site) Spawn() *Process {
	s.T.Helper()
	return s.SpawnCommand(s.Command())
}

// SpawnCommand is [Site.Spawn] for a command that the test has adjusted.
func (s *Site) SpawnCommand(command *exec.Cmd) *Process {
	s.T.Helper()
	p := &Process{Command: command, Stdout: &LockedBuffer{}, Log: &LockedBuffer{}, Exited: make(chan struct{})}
	command.Stdout, command.Stderr = p.Stdout, p.Log
	Must(s.T, command.Start())
	go func() {
		_ = command.Wait()
		close(p.Exited)
	}()
	s.T.Cleanup(p.Kill)
	Eventually(s.T, "the server listens", func() bool {
		select {
		case <-p.Exited:
			s.T.Fatalf("the server exited: %s", p.Log)
		default:
		}
		return listeningLine.MatchString(p.Log.String())
	})
	p.Client = NewClient(s.T, "http://"+listeningLine.FindStringSubmatch(p.Log.String())[1])
	return p
}

// Kill sends SIGKILL, and waits for the process to exit.
func (p *Process) Kill() {
	_ = p.Command.Process.Kill()
	<-p.Exited
}

// Succeed runs a command that must exit with 0 and print each of the mentions.
func (s *Site) Succeed(args []string, mentions ...string) string {
	s.T.Helper()
	return s.ExpectExit(0, args, mentions)
}

// Fail runs a command that must exit with 1 and print each of the mentions.
func (s *Site) Fail(args []string, mentions ...string) {
	s.T.Helper()
	s.ExpectExit(1, args, mentions)
}

// ExpectExit runs a command that must exit with want and print each of the mentions.
func (s *Site) ExpectExit(want int, args, mentions []string) (stdout string) {
	s.T.Helper()
	stdout, stderr, code := s.Run(args...)
	if code != want || slices.ContainsFunc(mentions, func(mention string) bool { return !strings.Contains(stdout+stderr, mention) }) {
		s.T.Fatalf("%q exited with %d, want %d and %q:\n%s%s", args, code, want, mentions, stdout, stderr)
	}
	return stdout
}
