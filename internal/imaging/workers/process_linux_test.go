package workers

import (
	"fmt"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	landlockcall "github.com/landlock-lsm/go-landlock/landlock/syscall"
	"golang.org/x/sys/unix"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging/imagingtest"
)

func isDead(pid int) bool {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	return err != nil || strings.Contains(string(status), "zombie") && strings.Contains(string(status), "Threads:\t1\n")
}

func TestWorkerAndItsChildDieWithAKilledServer(t *testing.T) {
	server := exec.CommandContext(t.Context(), "/proc/self/exe")
	server.Env = append(os.Environ(), roleVariable+"=server", "TMPDIR="+t.TempDir())
	printed, err := server.StdoutPipe()
	must(t, err)
	must(t, server.Start())
	var worker, child int
	_, err = fmt.Fscan(printed, &worker, &child)
	must(t, err)
	// A stopped worker cannot notice anything itself, like one that is stuck in a decoder.
	must(t, syscall.Kill(worker, syscall.SIGSTOP))
	must(t, server.Process.Kill())
	_ = server.Wait()
	eventually(t, "both are dead", func() bool { return isDead(worker) && isDead(child) })
}

func TestKilledWorkerLeavesNoZombieForProcess1(t *testing.T) {
	// Like process 1, a subreaper inherits the children of the processes that it kills.
	must(t, unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0))
	defer func() { must(t, unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 0, 0, 0, 0)) }()
	pool := newPool(t, nil)
	_, child, _ := strings.Cut(output(t, pool, script("sleeper")), " ")
	pool.Close()
	if status, err := os.ReadFile("/proc/" + child + "/stat"); err == nil {
		t.Errorf("the worker's child is still listed: %.30s", status)
	}
}

func TestWorkerOutlastsInterruptsAndIsReplacedIfKilledWhileIdle(t *testing.T) {
	pool := newPool(t, nil)
	first := output(t, pool, script("pid"))
	pid, _ := strconv.Atoi(first)
	must(t, syscall.Kill(pid, syscall.SIGINT))
	must(t, syscall.Kill(pid, syscall.SIGTERM))
	if output(t, pool, script("pid")) != first || readStatus(pid).session != pid {
		t.Error("the worker shares the server's signals")
	}
	must(t, syscall.Kill(pid, syscall.SIGKILL))
	eventually(t, "the worker is dead", func() bool { return isDead(pid) })
	if output(t, pool, script("pid")) == first {
		t.Error("the worker was not replaced")
	}
}

func TestWorkerGetsNoSecretOrDescriptor(t *testing.T) {
	t.Setenv("STORAGE_S3_SECRET", "hunter2")
	// Unlike os.Open, this leaves the descriptor open across exec.
	leaked, err := syscall.Open(t.TempDir(), syscall.O_RDONLY, 0)
	must(t, err)
	defer syscall.Close(leaked)
	pool := newPool(t, nil)
	if got := output(t, pool, script("environment")); strings.Contains(got, "hunter2") || !strings.Contains(got, "PATH=") {
		t.Errorf("the environment is %q", got)
	}
	ours, err := os.Readlink(fmt.Sprintf("/proc/self/fd/%d", leaked))
	must(t, err)
	if theirs, _ := os.Readlink(fmt.Sprintf("/proc/%s/fd/%d", output(t, pool, script("pid")), leaked)); theirs == ours {
		t.Errorf("the worker holds %s", theirs)
	}
}

// toolFolder returns a folder that is on PATH, and so open to workers.
func toolFolder(t *testing.T) string {
	t.Helper()
	folder := t.TempDir()
	t.Setenv("PATH", folder+":"+os.Getenv("PATH"))
	return folder
}

func TestChildrenCountTowardsMemory(t *testing.T) {
	binary, err := os.Executable()
	must(t, err)
	t.Setenv("PATH", filepath.Dir(binary))
	expectError(t, <-inBackground(t.Context(), newPool(t, nil), script("glutton")), apierror.IllegalTransformation, "ASSETS_TRANSFORM_MAX_MEMORY", true)
}

func TestToolCanOpenACopyOfTheFile(t *testing.T) {
	if got := output(t, newPool(t, nil), localFile(t, []byte("#!cat"))); got != "#!cat" {
		t.Errorf("the tool read %q", got)
	}
}

func requireLandlock(t *testing.T, least int) {
	t.Helper()
	version, err := landlockcall.LandlockGetABIVersion()
	if err == nil && version < least {
		err = fmt.Errorf("the kernel has version %d", version)
	}
	imagingtest.Require(t, fmt.Sprint("Landlock version ", least), err)
}

func TestWorkerIsConfined(t *testing.T) {
	system, elsewhere := toolFolder(t), t.TempDir()
	must(t, os.Mkdir(system+"/uploads", 0o700))
	for _, path := range []string{system + "/library", system + "/config.yaml", system + "/uploads/a", elsewhere + "/a"} {
		must(t, os.WriteFile(path, nil, 0o600))
	}
	must(t, os.Symlink(system+"/uploads", system+"/link"))
	other := httptest.NewServer(nil)
	defer other.Close()
	pool := newPool(t, func(s *config.Transforms) { s.PrivatePaths = []string{system + "/config.yaml", system + "/link"} })
	for _, command := range []string{"read " + system + "/library", "write $TMPDIR/a"} {
		if got := output(t, pool, script(command)); got != "<nil>" {
			t.Errorf("%q gave %s", command, got)
		}
	}
	expectDenied := func(t *testing.T, commands ...string) {
		t.Helper()
		for _, command := range commands {
			if got := output(t, pool, script(command)); !strings.Contains(got, "permission denied") {
				t.Errorf("%q gave %s", command, got)
			}
		}
	}
	t.Run("files", func(t *testing.T) {
		requireLandlock(t, 1)
		expectDenied(t, "read "+system+"/config.yaml", "read "+system+"/uploads/a", "read "+elsewhere+"/a", "write "+system+"/library")
	})
	t.Run("connections", func(t *testing.T) {
		requireLandlock(t, 4)
		expectDenied(t, "dial "+other.Listener.Addr().String())
	})
}
