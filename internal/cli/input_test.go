package cli

import (
	"context"
	"io"
	"strings"
	"testing"
)

func TestAnInterruptEndsTheWaitForInput(t *testing.T) {
	for _, line := range []string{"users add ada@example.com --password-stdin", "restore -"} {
		t.Chdir(t.TempDir())
		ctx, interrupt := context.WithCancel(t.Context())
		stdin, keyboard := io.Pipe()
		go func() {
			_, _ = io.WriteString(keyboard, "half of the input")
			interrupt()
		}()
		var said strings.Builder
		code := Run(ctx, Process{Args: strings.Fields(line), Getenv: func(string) string { return "" }, Stdin: stdin, Stdout: io.Discard, Stderr: &said})
		keyboard.Close()
		if code != exitFailure || !strings.Contains(said.String(), "interrupted") {
			t.Errorf("%s: exit code %d, and %q", line, code, said.String())
		}
	}
}
