package tests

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

// ledger is what one client knows of its own files. It maps each file's id to the
// states that the file may be in. A request that got no response may or may not
// have taken effect, so it leaves both the old state and the new.
type ledger struct {
	random *rand.ChaCha8
	files  map[string][]fileState
	nextID int
	// undoes is for a server with the settings of withUndo.
	undoes bool
	// outages is for tests in which the server stays up while its database or
	// storage fails: a 503 counts as no response, and a connection error fails the test.
	outages bool
}

const ledgerVersions = 2

func withUndo(hook *receiver) settings {
	return settings{"FILES_VERSIONS": fmt.Sprint(ledgerVersions), "WEBHOOKS": "[" + hook.entry() + "]"}
}

func newLedgers(count int, undoes, outages bool) (ledgers []*ledger) {
	for i := range count {
		ledgers = append(ledgers, &ledger{rand.NewChaCha8([32]byte{byte(i)}), map[string][]fileState{}, i * 1_000_000, undoes, outages})
	}
	return ledgers
}

func checksum(contents []byte) string { return fmt.Sprintf("%x", sha256.Sum256(contents)) }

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

func (l *ledger) apply(a action, before fileState) fileState {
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
func (l *ledger) choose(c client) (target string, chosen action) {
	random := rand.New(l.random)
	contents := make([]byte, 1<<random.IntN(21))
	_, _ = l.random.Read(contents)
	store := func(request string, needs filePlace) action {
		return action{request, formType, formBody(field("id", target), file("a.bin", "application/x-test", string(contents))), needs, "files.upload",
			func(old []string) ([]string, bool) { return append([]string{checksum(contents)}, old...), false }}
	}
	remove := func([]string) ([]string, bool) { return nil, false }

	known := slices.DeleteFunc(slices.Sorted(maps.Keys(l.files)), func(id string) bool { return l.files[id][0].place() == nowhere })
	if l.nextID++; len(known) == 0 || random.IntN(10) < 3 {
		target = id(l.nextID)
		l.files[target] = []fileState{{}}
		return target, store("POST /files", nowhere)
	}
	target = known[random.IntN(len(known))]
	path, roll := "/files/"+target, random.IntN(10)
	switch {
	case l.files[target][0].isTrashed && roll < 7:
		return target, action{"POST /trash/restore", "application/json", []byte(keys(target)), inTrash, "files.restore",
			func(old []string) ([]string, bool) { return old, false }}
	case l.files[target][0].isTrashed:
		return target, action{request: "DELETE /trash/" + target, needs: inTrash, effect: remove}
	case roll < 3 && l.undoes:
		return target, action{request: "DELETE " + path + "?trash", needs: inLibrary, event: "files.delete",
			effect: func(old []string) ([]string, bool) { return old, true }}
	case roll < 4:
		return target, action{request: "DELETE " + path, needs: inLibrary, event: "files.delete", effect: remove}
	case roll < 6 && l.undoes && len(l.files[target]) == 1:
		if got, err := c.try("GET "+path+"/versions", nil); err == nil && got.status == http.StatusOK && len(got.ids()) > 0 {
			return target, action{request: "POST " + path + "/versions/" + got.ids()[0] + "/restore", needs: inLibrary, event: "files.upload",
				effect: func(old []string) ([]string, bool) { return append([]string{old[1], old[0]}, old[2:]...), false }}
		}
	}
	return target, store("PATCH "+path, inLibrary)
}

// act changes one file, and reports whether the server answered.
func (l *ledger) act(t *testing.T, c client) bool {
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
	got, err := c.try(chosen.request, bytes.NewReader(chosen.body), "Content-Type", chosen.contentType)
	switch {
	case err != nil && !l.outages, err == nil && l.outages && got.status == http.StatusServiceUnavailable:
		l.files[target] = append(l.files[target], applied...)
		return false
	case err != nil:
		t.Errorf("%s: %v", chosen.request, err)
	case got.status == http.StatusForbidden && len(refused) > 0:
		l.files[target] = refused
	case got.status < http.StatusMultipleChoices && len(applied) > 0:
		l.files[target] = applied
	default:
		t.Errorf("%s: %d %s", chosen.request, got.status, got.body)
	}
	return true
}

// audit checks the server's files, and its events after a cursor, against the ledgers.
// It updates each ledger to the states that it found, and returns the number of objects.
func (s *site) audit(c client, ledgers []*ledger, cursor int64) (objects int) {
	found := map[string]fileState{}
	if ledgers[0].undoes {
		for _, e := range c.eventsAfter(cursor) {
			found[e.Data.ID] = fileState{events: found[e.Data.ID].events + " " + e.Type}
		}
	}
	// A trashed file's bytes can be read only once it is restored.
	trashed := c.get("/trash?limit=-1").ids()
	c.send("POST /trash/restore", `{"query":{"limit":-1}}`).expect(200)
	for _, file := range c.get("/files?limit=-1&fields=id").ids() {
		checksums := s.readWhole(c, file)
		found[file], objects = fileState{strings.Join(checksums, " "), slices.Contains(trashed, file), found[file].events}, objects+len(checksums)
	}
	for _, l := range ledgers {
		for id, allowed := range l.files {
			state := found[id]
			if !slices.Contains(allowed, state) {
				s.t.Errorf("%s is %+v, want one of %+v", id, state, allowed)
			}
			if state.isTrashed {
				state.isTrashed, state.events = false, state.events+" files.restore"
			}
			l.files[id] = []fileState{state}
			delete(found, id)
		}
	}
	expectEqual(s.t, "files that no client made", len(found), 0)
	// Each of them has just been read, so an equal count leaves room for no other.
	eventually(s.t, "the sweep has left only listed objects", func() bool { return len(s.objects()) == objects })
	return objects
}

// readWhole downloads a file and its versions, and returns their checksums.
func (s *site) readWhole(c client, file string) (checksums []string) {
	type record struct {
		ID, SHA256 string
		Filesize   int
	}
	read := func(listed record, path string) {
		body := c.get(path + "/content").expect(200).body
		if len(body) != listed.Filesize || checksum(body) != listed.SHA256 {
			s.t.Errorf("%s is listed, but its bytes are not whole", path)
		}
		checksums = append(checksums, listed.SHA256)
	}
	path := "/files/" + file
	read(dataOf[record](c.get(path+"?fields=sha256,filesize")), path)
	for _, version := range dataOf[[]record](c.get(path + "/versions")) {
		read(version, path+"/versions/"+version.ID)
	}
	return checksums
}
