package harness

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"
	"testing"
)

// fileState is all that a server should know of one file. The zero value is no file.
type fileState struct {
	// checksums has that of the contents and then those of the versions, with spaces between.
	checksums string
	isTrashed bool
	// events has the type of each event so far, each after a space.
	events string
}

// Ledger is what one client knows of its own files. It maps each file's id to the
// states that the file may be in. A request that got no response may or may not
// have taken effect, so it leaves both the old state and the new.
type Ledger struct {
	random *rand.ChaCha8
	files  map[string][]fileState
	nextID int
	// undoes is for a server with the settings of WithUndo.
	undoes bool
	// outages is for tests in which the server stays up while its database or
	// storage fails: a 503 counts as no response, and a connection error fails the test.
	outages bool
}

const ledgerVersions = 2

// WithUndo returns the settings that turn on versions and a webhook.
func WithUndo(hook *Receiver) Settings {
	return Settings{"FILES_VERSIONS": fmt.Sprint(ledgerVersions), "WEBHOOKS": "[" + hook.Entry() + "]"}
}

// NewLedgers returns a ledger for each of count clients, whose ids do not overlap.
func NewLedgers(count int, undoes, outages bool) (ledgers []*Ledger) {
	for i := range count {
		ledgers = append(ledgers, &Ledger{rand.NewChaCha8([32]byte{byte(i)}), map[string][]fileState{}, i * 1_000_000, undoes, outages})
	}
	return ledgers
}

// Checksum returns the SHA-256 in hexadecimal.
func Checksum(contents []byte) string { return fmt.Sprintf("%x", sha256.Sum256(contents)) }

// action is one request, and what it does to a file.
type action struct {
	request, contentType string
	body                 []byte
	// needs is the place that the file must be in for the request to have an effect.
	needs  filePlace
	event  string
	effect func(checksums []string) (after []string, isTrashed bool)
}

type filePlace int

const (
	nowhere filePlace = iota
	inLibrary
	inTrash
)

func (f fileState) place() filePlace {
	if f.isTrashed {
		return inTrash
	} else if f.checksums != "" {
		return inLibrary
	}
	return nowhere
}

func (l *Ledger) apply(a action, before fileState) fileState {
	if before.place() != a.needs {
		return before
	}
	checksums, isTrashed := a.effect(strings.Fields(before.checksums))
	if !l.undoes {
		return fileState{checksums: strings.Join(checksums[:min(len(checksums), 1)], " ")}
	}
	return fileState{strings.Join(checksums[:min(len(checksums), 1+ledgerVersions)], " "), isTrashed, strings.TrimSuffix(before.events+" "+a.event, " ")}
}

// choose picks a file and something to do to it.
func (l *Ledger) choose(c Client) (target string, chosen action) {
	random := rand.New(l.random)
	contents := make([]byte, 1<<random.IntN(21))
	_, _ = l.random.Read(contents)
	store := func(request string, needs filePlace) action {
		return action{request, FormType, FormBody(Field("id", target), File("a.bin", "application/x-test", string(contents))), needs, "files.upload",
			func(old []string) ([]string, bool) { return append([]string{Checksum(contents)}, old...), false }}
	}
	remove := func([]string) ([]string, bool) { return nil, false }

	known := slices.DeleteFunc(slices.Sorted(maps.Keys(l.files)), func(id string) bool { return l.files[id][0].place() == nowhere })
	if l.nextID++; len(known) == 0 || random.IntN(10) < 3 {
		target = ID(l.nextID)
		l.files[target] = []fileState{{}}
		return target, store("POST /files", nowhere)
	}
	target = known[random.IntN(len(known))]
	path, roll := "/files/"+target, random.IntN(10)
	switch {
	case l.files[target][0].isTrashed && roll < 7:
		return target, action{"POST /trash/restore", "application/json", []byte(Keys(target)), inTrash, "files.restore",
			func(old []string) ([]string, bool) { return old, false }}
	case l.files[target][0].isTrashed:
		return target, action{request: "DELETE /trash/" + target, needs: inTrash, effect: remove}
	case roll < 3 && l.undoes:
		return target, action{request: "DELETE " + path + "?trash", needs: inLibrary, event: "files.delete",
			effect: func(old []string) ([]string, bool) { return old, true }}
	case roll < 4:
		return target, action{request: "DELETE " + path, needs: inLibrary, event: "files.delete", effect: remove}
	case roll < 6 && l.undoes && len(l.files[target]) == 1:
		if got, err := c.Try("GET "+path+"/versions", nil); err == nil && got.Status == http.StatusOK && len(got.IDs()) > 0 {
			return target, action{request: "POST " + path + "/versions/" + got.IDs()[0] + "/restore", needs: inLibrary, event: "files.upload",
				effect: func(old []string) ([]string, bool) { return append([]string{old[1], old[0]}, old[2:]...), false }}
		}
	}
	return target, store("PATCH "+path, inLibrary)
}

// Act changes one file, and reports whether the server answered.
func (l *Ledger) Act(t *testing.T, c Client) bool {
	target, chosen := l.choose(c)
	var applied, refused []fileState
	for _, state := range l.files[target] {
		// Deleting a file that is not there succeeds.
		if state.place() == chosen.needs || strings.HasPrefix(chosen.request, "DELETE") {
			applied = append(applied, l.apply(chosen, state))
		} else {
			refused = append(refused, state)
		}
	}
	got, err := c.Try(chosen.request, bytes.NewReader(chosen.body), "Content-Type", chosen.contentType)
	switch {
	case err != nil && !l.outages, err == nil && l.outages && got.Status == http.StatusServiceUnavailable:
		l.files[target] = append(l.files[target], applied...)
		return false
	case err != nil:
		t.Errorf("%s: %v", chosen.request, err)
	case got.Status == http.StatusForbidden && len(refused) > 0:
		l.files[target] = refused
	case got.Status < http.StatusMultipleChoices && len(applied) > 0:
		l.files[target] = applied
	default:
		t.Errorf("%s: %d %s", chosen.request, got.Status, got.Body)
	}
	return true
}

// Audit checks the server's files, and its events after a cursor, against the ledgers.
// It updates each ledger to the states that it found, and returns the number of objects.
func (s *Site) Audit(c Client, ledgers []*Ledger, cursor int64) (objects int) {
	found := map[string]fileState{}
	if ledgers[0].undoes {
		for _, e := range c.EventsAfter(cursor) {
			found[e.Data.ID] = fileState{events: found[e.Data.ID].events + " " + e.Type}
		}
	}
	// A trashed file's bytes can be read only once it is restored.
	trashed := c.Get("/trash?limit=-1").IDs()
	c.Send("POST /trash/restore", `{"query":{"limit":-1}}`).Expect(200)
	for _, file := range c.Get("/files?limit=-1&fields=id").IDs() {
		checksums := s.readWhole(c, file)
		found[file], objects = fileState{strings.Join(checksums, " "), slices.Contains(trashed, file), found[file].events}, objects+len(checksums)
	}
	for _, l := range ledgers {
		for id, allowed := range l.files {
			state := found[id]
			if !slices.Contains(allowed, state) {
				s.T.Errorf("%s is %+v, want one of %+v", id, state, allowed)
			}
			if state.isTrashed {
				state.isTrashed, state.events = false, state.events+" files.restore"
			}
			l.files[id] = []fileState{state}
			delete(found, id)
		}
	}
	ExpectEqual(s.T, "files that no client made", len(found), 0)
	// Each of them has just been read, so an equal count leaves room for no other.
	Eventually(s.T, "the sweep has left only listed objects", func() bool { return len(s.Objects()) == objects })
	return objects
}

// readWhole downloads a file and its versions, and returns their checksums.
func (s *Site) readWhole(c Client, file string) (checksums []string) {
	type record struct {
		ID, SHA256 string
		Filesize   int
	}
	read := func(listed record, path string) {
		body := c.Get(path + "/content").Expect(200).Body
		if len(body) != listed.Filesize || Checksum(body) != listed.SHA256 {
			s.T.Errorf("%s is listed, but its bytes are not whole", path)
		}
		checksums = append(checksums, listed.SHA256)
	}
	path := "/files/" + file
	read(DataOf[record](c.Get(path+"?fields=sha256,filesize")), path)
	for _, version := range DataOf[[]record](c.Get(path + "/versions")) {
		read(version, path+"/versions/"+version.ID)
	}
	return checksums
}
