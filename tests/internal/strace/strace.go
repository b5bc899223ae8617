// Package strace records what a program does to files and sockets, by running it
// under strace, and reads that record.
package strace

import (
	"os/exec"
)

// Wrap changes a command so that its calls, and those of its threads and children, go
// to a file. The command's process is still the program, so signals reach it. If the
// command's Stderr is no [os.File], Wait also waits until the record is complete.
func Wrap(command *exec.Cmd, traceFile string) error {
	path, err := exec.LookPath("strace")
	if err != nil {
		return err
	}
	command.Args = append([]string{
		"strace", "--daemonize", "--follow-forks", "--seccomp-bpf", "--output=" + traceFile,
		"--trace=%file,%desc", "--signal=none", "--decode-fds=path",
		// In hexadecimal, no string has a comma or a bracket to confuse the parser.
		"--strings-in-hex=all", "--string-limit=16777216",
		// This leaves out the data that was read.
		"--raw=read,pread64",
		"--", command.Path,
	}, command.Args[1:]...)
	command.Path = path
	return nil
}
