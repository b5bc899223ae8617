//go:build full

package preview

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"filedock/internal/apierror"
)

func TestFileIsNotBlamedForAFaultyTool(t *testing.T) {
	video := encoded(t, "a.mp4", halves, "")
	for name, c := range map[string]struct{ tool, script string }{
		"an unknown option":  {ffprobe, "echo 'What is -of?' >&2; exit 1"},
		"no description":     {ffprobe, "echo nonsense"},
		"no streams":         {ffprobe, "echo {}"},
		"a missing library":  {ffmpeg, "echo 'cannot open libavcodec.so' >&2; exit 127"},
		"a crash":            {ffmpeg, "kill -SEGV $$"},
		"no frame, no error": {ffmpeg, "exit 0"},
	} {
		t.Run(name, func(t *testing.T) {
			folder := t.TempDir()
			if err := os.WriteFile(filepath.Join(folder, c.tool), []byte("#!/bin/sh\n"+c.script), 0o700); err != nil {
				t.Fatal(err)
			}
			t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
			_, err := stillAt(t, inputAt(t, video), nil)
			wantToolFault(t, err, "ffmpeg")
		})
	}
}

func wantToolFault(t *testing.T, err error, words string) {
	t.Helper()
	answer, ok := errors.AsType[*apierror.Error](err)
	if !ok || answer.Kind != apierror.Unavailable || !strings.Contains(answer.Message, words) || strings.Contains(answer.Message, "damaged") {
		t.Errorf("got %v, want a 503 with %q", err, words)
	}
}

// mentions reports whether what a program prints for these options has the word in it.
func mentions(t *testing.T, program, word string, options ...string) bool {
	t.Helper()
	printed, err := exec.CommandContext(t.Context(), program, options...).Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.Contains(string(printed), word)
}
