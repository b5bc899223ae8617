//go:build full && linux

package powercut

import (
	"crypto/rand"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync"

	"filedock/tests/internal/harness"
)

// The site's layout, relative to its folder.
const (
	databaseFile = "data/database/filedock.db"
	localRoot    = "data/local/uploads"
	coldRoot     = "data/cold/uploads"
)

func settingsIn(folder string) harness.Settings {
	return harness.Settings{
		"DB_FILENAME": filepath.Join(folder, databaseFile), "FILES_VERSIONS": "1", "STORAGE_LOCATIONS": "local,cold",
		"STORAGE_LOCAL_ROOT": filepath.Join(folder, localRoot), "STORAGE_COLD_ROOT": filepath.Join(folder, coldRoot),
	}
}

// The steps in which no file is sent.
const (
	firstStart = "first start"
	shutdown   = "shutdown"
)

// file is what a client can see of a file. The zero value is no file.
type file struct {
	Storage, Description string
	// Key is the filename_disk, if the client chose it.
	Key string
	// These three are checksums.
	Contents, Version, Derived string
	// Progress is for a resumable upload that has not become a file yet.
	Progress string
}

// files are keyed by their filename_download.
type files map[string]file

// request is a request that the server acknowledged.
type request struct {
	step   string
	answer string
	// promises has the new state of each file that the request changed.
	promises files
}

// The resumable upload, and the words that the workload and a restart agree on.
const (
	resumableName = "resumable.txt"
	derivedKey    = "notes"
	chosenPrefix  = "chosen/"
)

var resumableContents = strings.Repeat("0123456789", 500)

func unfinishedAt(offset int) file { return file{Progress: fmt.Sprint(offset, " bytes")} }

func checksum(contents string) string { return harness.Checksum([]byte(contents))[:12] }

// workload writes in each of the ways that there are, and notes what it is promised.
type workload struct {
	harness.Client
	// resumablePath is where the resumable upload can be continued.
	resumablePath string
	mu            sync.Mutex
	requests      []request
}

func (w *workload) run() {
	w.note(firstStart, w.Get("/server/ping"), nil)
	w.changeOneFile()
	w.uploadForms()
	w.uploadInChunks()
	w.uploadAtOnce()
}

func (w *workload) note(step string, answer *harness.Answer, promises files) {
	if answer.Status >= http.StatusMultipleChoices {
		w.TB.Errorf("%s: %d %s", step, answer.Status, answer.Body)
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.requests = append(w.requests, request{step, string(answer.Body), promises})
}

// newFile returns a part with contents of its own, and the file that it should become.
func newFile(name string, size int) (harness.Part, file) {
	contents := strings.Repeat(rand.Text(), size)[:size]
	return harness.File(name, "text/plain", contents), file{Storage: "local", Contents: checksum(contents)}
}

const upload = "POST /files?fields=id"

func (w *workload) changeOneFile() {
	const name = "changed.txt"
	// This is large enough to take more than one write.
	part, state := newFile(name, 300_000)
	uploaded := w.Form(upload, part)
	w.note("upload", uploaded, files{name: state})
	path := "/files/" + uploaded.Text("id") + "?fields=id"

	state.Description = "edited"
	w.note("edit", w.Send("PATCH "+path, `{"description":"edited"}`), files{name: state})

	for _, step := range []string{"replace", "replace that drops a version"} {
		part, next := newFile(name, 2000)
		state.Contents, state.Version = next.Contents, state.Contents
		w.note(step, w.Form("PATCH "+path, part), files{name: state})
	}

	state.Key = chosenPrefix + "renamed.txt"
	w.note("rename", w.Send("PATCH "+path, `{"filename_disk":"`+state.Key+`"}`), files{name: state})

	state.Storage = "cold"
	w.note("move", w.Send("PATCH "+path, `{"storage":"cold"}`), files{name: state})

	w.note("delete", w.Do("DELETE "+path, nil), files{name: {}})
}

func (w *workload) uploadForms() {
	var parts []harness.Part
	several := files{}
	for _, name := range []string{"first.txt", "second.txt", "third.txt"} {
		part, state := newFile(name, 1000)
		parts, several[name] = append(parts, part), state
	}
	w.note("form of several files", w.Form(upload, parts...), several)

	part, state := newFile("deep.txt", 1000)
	state.Key = chosenPrefix + "new/folders/deep.txt"
	w.note("upload to new folders", w.Form(upload, harness.Field("filename_disk", state.Key), part), files{"deep.txt": state})

	part, state = newFile("annotated.txt", 1000)
	derived := harness.Part{Head: `Content-Disposition: form-data; name="derived[` + derivedKey + `]"; filename="notes.txt"`, Contents: "some notes"}
	state.Derived = checksum(derived.Contents)
	w.note("upload with a derived file", w.Form(upload, part, derived), files{"annotated.txt": state})
}

func (w *workload) uploadInChunks() {
	created := w.Create(len(resumableContents), "filename_download", resumableName, "type", "text/plain")
	w.note("tus creation", created, files{resumableName: unfinishedAt(0)})
	w.resumablePath = created.Location()

	half := len(resumableContents) / 2
	w.note("first tus chunk", w.Patch(w.resumablePath, 0, resumableContents[:half]), files{resumableName: unfinishedAt(half)})
	w.note("last tus chunk", w.Patch(w.resumablePath, half, resumableContents[half:]),
		files{resumableName: {Storage: "local", Contents: checksum(resumableContents)}})
}

// uploadAtOnce lets uploads share syncs and commits.
func (w *workload) uploadAtOnce() {
	var uploads sync.WaitGroup
	for i := range 6 {
		uploads.Go(func() {
			name := fmt.Sprintf("parallel-%d.txt", i)
			part, state := newFile(name, 1000)
			w.note("uploads at once", w.Form(upload, part), files{name: state})
		})
	}
	uploads.Wait()
}
