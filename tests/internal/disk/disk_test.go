package disk

import (
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"filedock/tests/internal/strace"
)

const (
	site = "/site"
	end  = strace.Time(1000)
)

func descriptor(name string) strace.Arg { return strace.Arg{Text: "3", File: path.Join(site, name)} }

func text(s string) strace.Arg { return strace.Arg{Text: s} }

func call(name string, args ...strace.Arg) strace.Call { return strace.Call{Name: name, Args: args} }

func create(name string) strace.Call {
	return call("openat", descriptor("."), text(name), text("O_RDWR|O_CREAT"))
}

func write(name string, offset int, data string) strace.Call {
	c := call("pwrite64", descriptor(name), text(data), text(strconv.Itoa(len(data))), text(strconv.Itoa(offset)))
	c.Result = int64(len(data))
	return c
}

func twoNames(name, from, to string) strace.Call {
	return call(name, descriptor("."), text(from), descriptor("."), text(to))
}

func fsync(name string) strace.Call { return call("fsync", descriptor(name)) }

// inTurn has call i begin at 10*i and end just after.
func inTurn(calls ...strace.Call) []strace.Call {
	for i := range calls {
		calls[i].Began, calls[i].Ended = strace.Time(10*i), strace.Time(10*i+1)
	}
	return calls
}

// afterSavedFile starts with a durable file "a" that holds "old".
func afterSavedFile(calls ...strace.Call) []strace.Call {
	return inTurn(append([]strace.Call{create("a"), write("a", 0, "old"), fsync("a"), fsync(".")}, calls...)...)
}

func replay(t *testing.T, calls []strace.Call) *History {
	t.Helper()
	history, err := Replay(site, calls)
	if err != nil {
		t.Fatal(err)
	}
	return history
}

type contents map[string]string

func expect(t *testing.T, history *History, cut Cut, want contents) {
	t.Helper()
	if got := history.After(cut).Files(); !maps.EqualFunc(got, want, func(a []byte, b string) bool { return string(a) == b }) {
		t.Errorf("%+v leaves %q, want %q", cut, got, want)
	}
}

func TestWhatSurvives(t *testing.T) {
	t.Parallel()
	old := contents{"a": "old"}
	mkdir := call("mkdirat", descriptor("."), text("d"))
	for name, test := range map[string]struct {
		calls                       []strace.Call
		synced, withNames, withData contents
	}{
		"an unsynced write": {afterSavedFile(write("a", 2, "ive")), old, old, contents{"a": "olive"}},
		"a file synced without its folder": {
			inTurn(create("a"), write("a", 0, "old"), fsync("a")), nil, old, nil},
		"a folder synced without its file": {
			inTurn(create("a"), write("a", 0, "old"), fsync(".")), contents{"a": ""}, contents{"a": ""}, old},
		"a folder synced without its parent": {
			inTurn(mkdir, create("d/a"), fsync("d")), nil, contents{"d/a": ""}, nil},
		"an unsynced rename":  {afterSavedFile(twoNames("renameat", "a", "b")), old, contents{"b": "old"}, old},
		"an unsynced removal": {afterSavedFile(call("unlink", text(site+"/a"))), old, nil, old},
		"a link": {
			afterSavedFile(twoNames("linkat", "a", "b"), fsync("."), write("b", 0, "c")),
			contents{"a": "old", "b": "old"}, contents{"a": "old", "b": "old"}, contents{"a": "cld", "b": "cld"}},
		"a truncation and a hole": {
			afterSavedFile(call("ftruncate", descriptor("a"), text("1")), write("a", 2, "x")), old, old, contents{"a": "o\x00x"}},
		"opening a file again":  {afterSavedFile(create("a")), old, old, old},
		"starting a write-back": {afterSavedFile(write("a", 0, "new"), call("sync_file_range", descriptor("a"))), old, old, contents{"a": "new"}},
		"another folder":        {afterSavedFile(call("unlink", text(site+"2/a"))), old, old, old},
	} {
		t.Run(name, func(t *testing.T) {
			history := replay(t, test.calls)
			expect(t, history, Cut{At: end}, test.synced)
			expect(t, history, Cut{At: end, KeepsNames: true}, test.withNames)
			expect(t, history, Cut{At: end, KeepsData: true}, test.withData)
		})
	}
}

func TestASyncCoversOnlyWhatEndedBeforeItBegan(t *testing.T) {
	t.Parallel()
	calls := afterSavedFile(write("a", 3, "er"), write("a", 0, "OLD"), fsync("a"))
	overlapping, sync := calls[5], &calls[6]
	sync.Began = overlapping.Began
	history := replay(t, calls)
	expect(t, history, Cut{At: sync.Ended - 1}, contents{"a": "old"})
	expect(t, history, Cut{At: sync.Ended}, contents{"a": "older"})
}

func TestASyncCanBeLeftOut(t *testing.T) {
	t.Parallel()
	history := replay(t, afterSavedFile())
	expect(t, history, Cut{At: end, Without: history.Syncs[:1]}, contents{"a": ""})
	expect(t, history, Cut{At: end, Without: history.Syncs[1:]}, nil)
	if history.After(Cut{At: end}).Key() == history.After(Cut{At: end, Without: history.Syncs[:1]}).Key() {
		t.Error("different remains have the same key")
	}
}

func TestSyncsSayWhatTheyCover(t *testing.T) {
	t.Parallel()
	var got []Coverage
	for _, sync := range replay(t, afterSavedFile(fsync("a"), call("unlinkat", descriptor("."), text("a")), fsync("."))).Syncs {
		got = append(got, sync.Covers)
	}
	if want := []Coverage{Data, NewNames, Nothing, Removals}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestCallsThatTheModelCannotFollowAreRefused(t *testing.T) {
	t.Parallel()
	for _, unknown := range []strace.Call{
		call("write", descriptor("a"), text("new")),
		call("fallocate", descriptor("a")),
		call("truncate", text(site+"/a"), text("0")),
		call("openat", descriptor("."), text("a"), text("O_WRONLY|O_TRUNC")),
		call("mmap", text("PROT_READ|PROT_WRITE"), text("MAP_SHARED"), descriptor("a")),
		twoNames("renameat", "a", "/elsewhere"),
		write("never created", 0, "new"),
	} {
		if _, err := Replay(site, afterSavedFile(unknown)); err == nil {
			t.Errorf("%+v was accepted", unknown)
		}
	}
}

func TestRemainsAreWrittenWithTheirEmptyFolders(t *testing.T) {
	t.Parallel()
	history, folder := replay(t, afterSavedFile(call("mkdir", text(site+"/d")), fsync("."))), t.TempDir()
	if err := history.After(Cut{At: end}).Write(folder); err != nil {
		t.Fatal(err)
	}
	if data, err := os.ReadFile(filepath.Join(folder, "a")); string(data) != "old" {
		t.Errorf("the file has %q, %v", data, err)
	}
	if _, err := os.ReadDir(filepath.Join(folder, "d")); err != nil {
		t.Error(err)
	}
}
