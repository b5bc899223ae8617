package tests

import (
	"bufio"
	"context"
	"database/sql"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func write(t testing.TB, conn net.Conn, text string) {
	t.Helper()
	_, err := io.WriteString(conn, text)
	must(t, err)
}

func readAnswer(t testing.TB, conn net.Conn) *answer {
	t.Helper()
	response, err := http.ReadResponse(bufio.NewReader(conn), nil)
	must(t, err)
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	must(t, err)
	return &answer{t, "raw request", response.StatusCode, response.Header, body}
}

// beginUpload sends the first half of a form with two files, and waits until the
// server is writing the second file. It returns the connection and the unsent half.
func (s *site) beginUpload(c client) (conn net.Conn, rest string) {
	s.t.Helper()
	body := string(formBody(note("first"), note(strings.Repeat("x", 1<<20))))
	conn = c.dial("POST /files", len(body), "Content-Type", formType)
	write(s.t, conn, body[:len(body)/2])
	eventually(s.t, "both files are being written", func() bool { return len(s.objects()) == 2 })
	return conn, body[len(body)/2:]
}

// execSQL changes the SQLite database directly, without going through the server.
func (s *site) execSQL(statements string) {
	s.t.Helper()
	db, err := sql.Open("sqlite3", s.settings["DB_FILENAME"])
	must(s.t, err)
	defer db.Close()
	_, err = db.ExecContext(context.Background(), statements)
	must(s.t, err)
}

func TestDroppedConnectionLeavesNothing(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	for _, linger := range []int{-1, 0} { // an orderly close, then a reset
		conn, _ := s.beginUpload(s.client)
		must(t, conn.(*net.TCPConn).SetLinger(linger))
		conn.Close()
		s.expectNothingStored(s.client)
	}
}

func TestFailedCommitLeavesNothing(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	kept := s.upload(note("kept"))
	// A deferred constraint lets every statement pass, and fails the COMMIT itself.
	s.execSQL(`CREATE TABLE trap (folder TEXT REFERENCES filedock_folders (id) DEFERRABLE INITIALLY DEFERRED);
		CREATE TRIGGER on_insert AFTER INSERT ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END;
		CREATE TRIGGER on_update AFTER UPDATE ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END;
		CREATE TRIGGER on_delete AFTER DELETE ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END`)
	s.form("POST /files", note("new")).expectError(503, "SERVICE_UNAVAILABLE", "nothing was changed")
	s.form("PATCH /files/"+kept, note("new")).expect(503)
	s.do("DELETE /files/"+kept, nil).expect(503)
	expectEqual(t, "objects", s.objects(), []string{kept + ".txt"})
	s.get("/files?fields=id").expectData(`[{"id":"` + kept + `"}]`)
	s.get("/assets/" + kept).expectBody("kept")

	s.execSQL("DROP TRIGGER on_insert")
	s.upload(note("recovered"))
}

// A limit on the size of files makes real writes fail as on a full disk.
func TestFullDiskLeavesNothing(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t)
	command := s.command()
	shell, err := exec.LookPath("sh")
	must(t, err)
	command.Path, command.Args = shell, []string{"sh", "-c", `ulimit -f 2048 && exec "$0"`, command.Path}
	p := s.spawnCommand(command)
	p.form("POST /files", note("fits"), note(strings.Repeat("x", 4<<20))).expectError(507, "INSUFFICIENT_STORAGE", "full")
	s.expectNothingStored(p.client)

	// Small uploads then grow SQLite's write-ahead log until it reaches the limit too.
	stored := 0
	got := p.form("POST /files", note("x"))
	for ; got.status == 200 && stored < 1000; stored++ {
		got = p.form("POST /files", note("x"))
	}
	got.expectError(507, "INSUFFICIENT_STORAGE", "database")
	expectEqual(t, "objects", len(s.objects()), stored)
	expectEqual(t, "rows", len(dataOf[[]any](p.get("/files?limit=-1"))), stored)
}

func TestStorageOutage(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	kept, deleted := s.upload(note("kept")), s.upload(note("deleted"))
	s.as("").get("/server/health").expect(200).expectBody(`{"status":"ok"}` + "\n")

	away := s.uploads() + "-away"
	must(t, os.Rename(s.uploads(), away))
	s.as("").get("/server/health").expect(503).expectBody(`{"status":"error"}` + "\n")
	s.get("/assets/"+kept).expectError(503, "SERVICE_UNAVAILABLE", "local")
	s.form("POST /files", note("new")).expect(503)
	s.do("DELETE /files/"+deleted, nil).expect(204)

	must(t, os.Rename(away, s.uploads()))
	_, err := s.app.Objects.Sweep(t.Context())
	must(t, err)
	s.get("/server/health").expect(200)
	expectEqual(t, "objects", s.objects(), []string{kept + ".txt"})
}

func TestHealthNoticesADatabaseThatCannotBeWritten(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t).start()
	s.execSQL("CREATE TRIGGER broken BEFORE INSERT ON filedock_loose_objects BEGIN SELECT RAISE(ABORT, 'broken'); END")
	if body := string(s.get("/server/health").expect(503).body); !strings.Contains(body, `"sqlite3:responseTime":[{"status":"error"`) {
		t.Errorf("the report does not blame the database: %s", body)
	}
}

func TestSweepKeepsAnotherServersUpload(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t)
	uploading := s.spawn()
	conn, rest := s.beginUpload(uploading.client)
	removed, err := s.start().app.Objects.Sweep(t.Context())
	must(t, err)
	expectEqual(t, "removed from under another process", removed, 0)
	write(t, conn, rest)
	readAnswer(t, conn).expect(200)
}

func TestAnEmptyDatabaseHarmsNoObject(t *testing.T) {
	t.Parallel()
	first := newEmbeddedSite(t).start()
	first.upload(field("id", id(1)), note("precious"))
	wrong := newEmbeddedSite(t, settings{"STORAGE_LOCAL_ROOT": first.uploads()}).start()
	_, err := wrong.app.Objects.Sweep(t.Context())
	must(t, err)
	wrong.upload(field("id", id(1)), note("intruder"))
	wrong.do("DELETE /files/"+id(1), nil).expect(204)
	kept, err := os.ReadFile(filepath.Join(first.uploads(), id(1)+".txt"))
	must(t, err)
	expectEqual(t, "contents", string(kept), "precious")
}

func TestSIGTERMDrainsRequests(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t)
	p := s.spawn()
	conn, rest := s.beginUpload(p.client)
	must(t, p.command.Process.Signal(syscall.SIGTERM))
	eventually(t, "the server drains", func() bool { return strings.Contains(p.log.String(), "draining") })
	write(t, conn, rest)
	readAnswer(t, conn).expect(200)
	<-p.exited
	expectEqual(t, "exit code", p.command.ProcessState.ExitCode(), 0)
	s.spawn().get("/files?aggregate[sum]=filesize").expectData(`[{"sum":{"filesize":1048581}}]`)
}

func TestRequestsCutOffAtShutdownLeaveNothing(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{"SERVER_SHUTDOWN_TIMEOUT": "100ms"})
	p := s.spawn()
	s.beginUpload(p.client)
	must(t, p.command.Process.Signal(syscall.SIGTERM))
	<-p.exited
	expectEqual(t, "exit code", p.command.ProcessState.ExitCode(), 1)
	expectEqual(t, "objects", len(s.objects()), 0)
}
