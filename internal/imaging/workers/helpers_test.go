package workers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"
	"log/slog"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/preview"
	"filedock/storage"
)

const megabyte = 1 << 20

// roleVariable makes the test binary act as a server or as a worker's child.
const roleVariable = "WORKERS_TEST_ROLE"

func TestMain(m *testing.M) {
	newPipeline := newDecoder
	newDecoder = func(limits config.Transforms) decoder { return scripted{newPipeline(limits)} }
	RunIfChild()
	switch os.Getenv(roleVariable) {
	case "server":
		actAsServer()
	case "glutton":
		fill(400)
		time.Sleep(time.Hour)
	default:
		m.Run()
	}
}

// actAsServer prints the ids of a worker and its child, and waits.
func actAsServer() {
	pool := New(testSettings(), slog.New(slog.DiscardHandler))
	picture, err := pool.Render(context.Background(), script("sleeper"), &imaging.Recipe{})
	if err != nil {
		panic(err)
	}
	fmt.Println(string(picture.Data))
	time.Sleep(time.Hour)
}

// scripted runs a file that starts with "#!" as a list of commands, and returns what
// the last one gives as the picture. Other files go to the real pipeline.
type scripted struct{ decoder }

func (s scripted) Render(ctx context.Context, input imaging.Input, kind imaging.Kind, recipe *imaging.Recipe, reserve imaging.Reserve) (imaging.Picture, error) {
	if input.URL != "" {
		return readEnd(ctx, input.URL)
	}
	head := make([]byte, 1000)
	n, _ := input.File.ReadAt(head, 0)
	commands, isScript := strings.CutPrefix(string(head[:n]), "#!")
	if !isScript {
		return s.decoder.Render(ctx, input, kind, recipe, reserve)
	}
	var output string
	var err error
	for command := range strings.SplitSeq(commands, ";") {
		if output, err = runCommand(ctx, command, input, recipe, reserve); err != nil {
			return imaging.Picture{}, err
		}
	}
	return imaging.Picture{Data: []byte(output), Format: imaging.PNG}, nil
}

func runCommand(ctx context.Context, command string, input imaging.Input, recipe *imaging.Recipe, reserve imaging.Reserve) (string, error) {
	verb, argument, _ := strings.Cut(command, " ")
	number, _ := strconv.Atoi(argument)
	switch verb {
	case "crash-if-flipped":
		if recipe.Flip {
			return runCommand(ctx, "crash", input, recipe, reserve)
		}
	case "killed":
		_ = syscall.Kill(os.Getpid(), syscall.SIGKILL)
	case "master":
		return writeScriptedMaster(input, argument)
	case "await":
		for _, err := os.Stat(argument); err != nil; _, err = os.Stat(argument) {
			time.Sleep(time.Millisecond)
		}
	case "crash":
		_ = syscall.Kill(os.Getpid(), syscall.SIGABRT)
		time.Sleep(time.Hour)
	case "hang":
		time.Sleep(time.Hour)
	case "refuse":
		return "", apierror.Unprocessable.New("No, 100%% no.")
	case "faulty-tool":
		return "", apierror.Unavailable.New("The tool failed.").Because(preview.ErrToolFault)
	case "reserve":
		return "reserved", reserve(ctx, int64(number)*megabyte)
	case "fill":
		fill(number)
	case "glutton":
		child := exec.CommandContext(ctx, "/proc/self/exe")
		child.Env = []string{roleVariable + "=glutton"}
		return "", child.Run()
	case "sleeper":
		child := exec.CommandContext(context.WithoutCancel(ctx), "sleep", "3600")
		if err := child.Start(); err != nil {
			return "", err
		}
		return fmt.Sprint(os.Getpid(), child.Process.Pid), nil
	case "environment":
		return strings.Join(os.Environ(), "\n"), nil
	case "read":
		_, err := os.ReadFile(argument)
		return fmt.Sprint(err), nil
	case "write":
		return fmt.Sprint(os.WriteFile(os.ExpandEnv(argument), nil, 0o600)), nil
	case "dial":
		_, err := new(net.Dialer).DialContext(ctx, "tcp", argument)
		return fmt.Sprint(err), nil
	case "cat":
		copied, err := imaging.TempFile()
		if err != nil {
			return "", err
		}
		defer copied.Close()
		if _, err := io.Copy(copied, input.File); err != nil {
			return "", err
		}
		tool := exec.CommandContext(ctx, "cat", "/dev/fd/3")
		tool.ExtraFiles = []*os.File{copied}
		output, err := tool.Output()
		return string(output), imaging.AsDecodeError(err)
	}
	return strconv.Itoa(os.Getpid()), nil
}

// fill takes memory outside the Go heap, as a C library does, and keeps it.
func fill(megabytes int) {
	memory, err := syscall.Mmap(-1, 0, megabytes*megabyte, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		panic(err)
	}
	for i := 0; i < len(memory); i += 4096 {
		memory[i] = 1
	}
}

// readEnd returns the URL and the file's last four bytes.
func readEnd(ctx context.Context, url string) (imaging.Picture, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, url, nil)
	if err != nil {
		return imaging.Picture{}, err
	}
	request.Header.Set("Range", "bytes=-4")
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return imaging.Picture{}, imaging.AsDecodeError(err)
	}
	defer response.Body.Close()
	end, err := io.ReadAll(response.Body)
	return imaging.Picture{Data: append([]byte(url+" "), end...), Format: imaging.PNG}, imaging.AsDecodeError(err)
}

func testSettings() config.Transforms {
	return config.Transforms{
		MaxConcurrent: 3, MaxQueue: 10, MaxDimension: 65_500, MaxSourcePixels: 1 << 28, MaxOutputPixels: 50_000_000,
		Timeout: 10 * time.Minute, MaxMemory: 300 * megabyte,
	}
}

func newPool(tb testing.TB, change func(*config.Transforms)) *Pool {
	tb.Helper()
	settings := testSettings()
	if change != nil {
		change(&settings)
	}
	pool := New(settings, slog.New(slog.DiscardHandler))
	pool.grace = time.Millisecond
	tb.Cleanup(pool.Close)
	return pool
}

type remoteObject struct{ *io.SectionReader }

func (remoteObject) Close() error { return nil }

func remoteFile(identity string, contents io.ReaderAt, size int64) File {
	return File{Identity: identity, Kind: imaging.KindPicture, Open: func(context.Context) (storage.Object, error) {
		return remoteObject{io.NewSectionReader(contents, 0, size)}, nil
	}}
}

func script(commands string) File {
	return remoteFile(commands, strings.NewReader("#!"+commands), int64(len(commands)+2))
}

type localObject struct {
	*os.File
	size int64
}

func (o localObject) Size() int64      { return o.size }
func (o localObject) OSFile() *os.File { return o.File }

func localFile(tb testing.TB, contents []byte) File {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "object")
	must(tb, os.WriteFile(path, contents, 0o600))
	return File{Identity: path, Kind: imaging.KindPicture, Open: func(context.Context) (storage.Object, error) {
		file, err := os.Open(path)
		return localObject{file, int64(len(contents))}, err
	}}
}

func smallPNG(t *testing.T) []byte {
	t.Helper()
	var encoded bytes.Buffer
	must(t, png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 90, 60))))
	return encoded.Bytes()
}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func output(t *testing.T, pool *Pool, file File) string {
	t.Helper()
	picture, err := pool.Render(t.Context(), file, &imaging.Recipe{})
	must(t, err)
	return string(picture.Data)
}

// inBackground starts a render, and returns where its error will arrive.
func inBackground(ctx context.Context, pool *Pool, file File) <-chan error {
	done := make(chan error, 1)
	go func() {
		_, err := pool.Render(ctx, file, &imaging.Recipe{})
		done <- err
	}()
	return done
}

func expectError(t *testing.T, err error, kind apierror.Kind, mention string, wantGaveUp bool) {
	t.Helper()
	answer, ok := errors.AsType[*apierror.Error](err)
	if !ok || answer.Kind != kind || !strings.Contains(answer.Message, mention) || errors.Is(err, ErrGaveUp) != wantGaveUp {
		t.Fatalf("got %v, want %v that mentions %q, with ErrGaveUp %v", err, kind, mention, wantGaveUp)
	}
}

func eventually(t *testing.T, what string, isTrue func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !isTrue(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("it never happened that %s", what)
		}
	}
}

func workerCount(pool *Pool) int {
	pool.mu.Lock()
	defer pool.mu.Unlock()
	return len(pool.all)
}

// hasAccount reports whether the budget has an account that matches.
func hasAccount(memory *budget, matches func(*account) bool) func() bool {
	return func() bool {
		memory.mu.Lock()
		defer memory.mu.Unlock()
		return slices.ContainsFunc(memory.accounts, matches)
	}
}
