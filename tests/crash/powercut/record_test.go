//go:build full && linux

package powercut

import (
	"bytes"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"filedock/tests/internal/disk"
	"filedock/tests/internal/harness"
	"filedock/tests/internal/strace"
)

// recording is the life of one server, from its first start to its shutdown.
type recording struct {
	*disk.History
	// acknowledgements are in the order of their times.
	acknowledgements []acknowledgement
	resumablePath    string
}

// acknowledgement is the moment at which the server began to send an answer.
type acknowledgement struct {
	request
	at strace.Time
}

// record runs the workload on the real binary, under strace.
func record(t *testing.T) recording {
	folder, err := filepath.EvalSymlinks(t.TempDir())
	harness.Must(t, err)
	site := harness.NewEmbeddedSite(t, settingsIn(folder)).WithoutRaceDetector()
	command, traceFile := site.Command(), filepath.Join(t.TempDir(), "trace")
	harness.Must(t, strace.Wrap(command, traceFile))

	server := site.SpawnCommand(command)
	load := &workload{Client: server.Client}
	load.run()
	server.HTTP.CloseIdleConnections()
	harness.Must(t, command.Process.Signal(syscall.SIGTERM))
	<-server.Exited
	if t.Failed() || !command.ProcessState.Success() {
		t.Fatalf("the workload failed, and the server ended with %s:\n%s", command.ProcessState, server.Log)
	}

	trace, err := os.ReadFile(traceFile)
	harness.Must(t, err)
	calls, err := strace.Parse(string(trace))
	harness.Must(t, err)
	history, err := disk.Replay(folder, calls)
	harness.Must(t, err)
	expectSameFiles(t, history.After(disk.Cut{At: calls[len(calls)-1].Ended, KeepsNames: true, KeepsData: true}), folder)
	return recording{history, findAcknowledgements(t, calls, load.requests), load.resumablePath}
}

// expectSameFiles shows that the trace and the model have missed no write.
func expectSameFiles(t *testing.T, modelled disk.Remains, folder string) {
	actual := map[string][]byte{}
	for _, name := range harness.FilesUnder(t, folder) {
		contents, err := os.ReadFile(filepath.Join(folder, name))
		harness.Must(t, err)
		actual[name] = contents
	}
	if files := modelled.Files(); !maps.EqualFunc(files, actual, bytes.Equal) {
		t.Fatalf("the model's files %q differ, in name or contents, from the real %q", slices.Sorted(maps.Keys(files)), slices.Sorted(maps.Keys(actual)))
	}
}

// findAcknowledgements tells answers apart by their bodies, and equal ones by their order.
func findAcknowledgements(t *testing.T, calls []strace.Call, requests []request) (found []acknowledgement) {
	for _, call := range calls {
		if call.Name != "write" || !strings.HasPrefix(call.Args[0].File, "socket:") || !strings.HasPrefix(call.Args[1].Text, "HTTP/1.1 ") {
			continue
		}
		_, body, _ := strings.Cut(call.Args[1].Text, "\r\n\r\n")
		i := slices.IndexFunc(requests, func(r request) bool { return r.answer == body })
		if i < 0 {
			t.Fatalf("no client got the answer %q", call.Args[1].Text)
		}
		found = append(found, acknowledgement{requests[i], call.Began})
		requests = slices.Delete(requests, i, i+1)
	}
	if len(requests) > 0 {
		t.Fatalf("the trace has no answer to %+v", requests)
	}
	slices.SortFunc(found, func(a, b acknowledgement) int { return int(a.at - b.at) })
	return found
}

// stepAt returns the step that was under way.
func (r recording) stepAt(at strace.Time) string {
	for _, a := range r.acknowledgements {
		if a.at > at {
			return a.step
		}
	}
	return shutdown
}
