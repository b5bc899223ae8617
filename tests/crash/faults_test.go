package crash

import (
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"filedock/tests/internal/harness"
)

// beginUpload sends the first half of a form with two files, and waits until the
// server is writing the second file. It returns the connection and the unsent half.
func beginUpload(s *harness.Site, c harness.Client) (conn net.Conn, rest string) {
	s.T.Helper()
	body := string(harness.FormBody(harness.Note("first"), harness.Note(strings.Repeat("x", 1<<20))))
	conn = c.Dial("POST /files", len(body), "Content-Type", harness.FormType)
	harness.Write(s.T, conn, body[:len(body)/2])
	harness.Eventually(s.T, "both files are being written", func() bool { return len(s.Objects()) == 2 })
	return conn, body[len(body)/2:]
}

func TestDroppedConnectionLeavesNothing(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	for _, linger := range []int{-1, 0} { // an orderly close, then a reset
		conn, _ := beginUpload(s.Site, s.Client)
		harness.Must(t, conn.(*net.TCPConn).SetLinger(linger))
		conn.Close()
		s.ExpectNothingStored(s.Client)
	}
}

func TestFailedCommitLeavesNothing(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	kept := s.Upload(harness.Note("kept"))
	// A deferred constraint lets every statement pass, and fails the COMMIT itself.
	s.ExecSQL(`CREATE TABLE trap (folder TEXT REFERENCES filedock_folders (id) DEFERRABLE INITIALLY DEFERRED);
		CREATE TRIGGER on_insert AFTER INSERT ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END;
		CREATE TRIGGER on_update AFTER UPDATE ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END;
		CREATE TRIGGER on_delete AFTER DELETE ON filedock_files BEGIN INSERT INTO trap VALUES ('none'); END`)
	s.Form("POST /files", harness.Note("new")).ExpectError(503, "SERVICE_UNAVAILABLE", "nothing was changed")
	s.Form("PATCH /files/"+kept, harness.Note("new")).Expect(503)
	s.Do("DELETE /files/"+kept, nil).Expect(503)
	harness.ExpectEqual(t, "objects", s.Objects(), []string{kept + ".txt"})
	s.Get("/files?fields=id").ExpectData(`[{"id":"` + kept + `"}]`)
	s.Get("/assets/" + kept).ExpectBody("kept")

	s.ExecSQL("DROP TRIGGER on_insert")
	s.Upload(harness.Note("recovered"))
}

// A limit on the size of files makes real writes fail as on a full disk.
func TestFullDiskLeavesNothing(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	command := s.Command()
	shell, err := exec.LookPath("sh")
	harness.Must(t, err)
	command.Path, command.Args = shell, []string{"sh", "-c", `ulimit -f 2048 && exec "$0"`, command.Path}
	p := s.SpawnCommand(command)
	p.Form("POST /files", harness.Note("fits"), harness.Note(strings.Repeat("x", 4<<20))).ExpectError(507, "INSUFFICIENT_STORAGE", "full")
	s.ExpectNothingStored(p.Client)

	// Small uploads then grow SQLite's write-ahead log until it reaches the limit too.
	stored := 0
	got := p.Form("POST /files", harness.Note("x"))
	for ; got.Status == 200 && stored < 1000; stored++ {
		got = p.Form("POST /files", harness.Note("x"))
	}
	got.ExpectError(507, "INSUFFICIENT_STORAGE", "database")
	harness.ExpectEqual(t, "objects", len(s.Objects()), stored)
	harness.ExpectEqual(t, "rows", len(harness.DataOf[[]any](p.Get("/files?limit=-1"))), stored)
}

func TestStorageOutage(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	kept, deleted := s.Upload(harness.Note("kept")), s.Upload(harness.Note("deleted"))
	s.As("").Get("/server/health").Expect(200).ExpectBody(`{"status":"ok"}` + "\n")

	away := s.Uploads() + "-away"
	harness.Must(t, os.Rename(s.Uploads(), away))
	s.As("").Get("/server/health").Expect(503).ExpectBody(`{"status":"error"}` + "\n")
	s.Get("/assets/"+kept).ExpectError(503, "SERVICE_UNAVAILABLE", "local")
	s.Form("POST /files", harness.Note("new")).Expect(503)
	s.Do("DELETE /files/"+deleted, nil).Expect(204)

	harness.Must(t, os.Rename(away, s.Uploads()))
	_, err := s.App.Objects.Sweep(t.Context())
	harness.Must(t, err)
	s.Get("/server/health").Expect(200)
	harness.ExpectEqual(t, "objects", s.Objects(), []string{kept + ".txt"})
}

func TestHealthNoticesADatabaseThatCannotBeWritten(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t).Start()
	s.ExecSQL("CREATE TRIGGER broken BEFORE INSERT ON filedock_loose_objects BEGIN SELECT RAISE(ABORT, 'broken'); END")
	if body := string(s.Get("/server/health").Expect(503).Body); !strings.Contains(body, `"sqlite3:responseTime":[{"status":"error"`) {
		t.Errorf("the report does not blame the database: %s", body)
	}
}

func TestSweepKeepsAnotherServersUpload(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	uploading := s.Spawn()
	conn, rest := beginUpload(s, uploading.Client)
	removed, err := s.Start().App.Objects.Sweep(t.Context())
	harness.Must(t, err)
	harness.ExpectEqual(t, "removed from under another process", removed, 0)
	harness.Write(t, conn, rest)
	harness.ReadAnswer(t, conn).Expect(200)
}

func TestAnEmptyDatabaseHarmsNoObject(t *testing.T) {
	t.Parallel()
	first := harness.NewEmbeddedSite(t).Start()
	first.Upload(harness.Field("id", harness.ID(1)), harness.Note("precious"))
	wrong := harness.NewEmbeddedSite(t, harness.Settings{"STORAGE_LOCAL_ROOT": first.Uploads()}).Start()
	_, err := wrong.App.Objects.Sweep(t.Context())
	harness.Must(t, err)
	wrong.Upload(harness.Field("id", harness.ID(1)), harness.Note("intruder"))
	wrong.Do("DELETE /files/"+harness.ID(1), nil).Expect(204)
	kept, err := os.ReadFile(filepath.Join(first.Uploads(), harness.ID(1)+".txt"))
	harness.Must(t, err)
	harness.ExpectEqual(t, "contents", string(kept), "precious")
}

func TestSIGTERMDrainsRequests(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t)
	p := s.Spawn()
	conn, rest := beginUpload(s, p.Client)
	harness.Must(t, p.Command.Process.Signal(syscall.SIGTERM))
	harness.Eventually(t, "the server drains", func() bool { return strings.Contains(p.Log.String(), "draining") })
	harness.Write(t, conn, rest)
	harness.ReadAnswer(t, conn).Expect(200)
	<-p.Exited
	harness.ExpectEqual(t, "exit code", p.Command.ProcessState.ExitCode(), 0)
	s.Spawn().Get("/files?aggregate[sum]=filesize").ExpectData(`[{"sum":{"filesize":1048581}}]`)
}

func TestRequestsCutOffAtShutdownLeaveNothing(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{"SERVER_SHUTDOWN_TIMEOUT": "100ms"})
	p := s.Spawn()
	beginUpload(s, p.Client)
	harness.Must(t, p.Command.Process.Signal(syscall.SIGTERM))
	<-p.Exited
	harness.ExpectEqual(t, "exit code", p.Command.ProcessState.ExitCode(), 1)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 0)
}
