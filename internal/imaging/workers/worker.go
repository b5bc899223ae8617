package workers

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"sync"
	"syscall"
	"time"

	"filedock/internal/config"
)

// exitTimeout is how long to wait for a killed process, which a hung disk can keep alive.
const exitTimeout = 5 * time.Second

// worker is the server's handle on a child process.
type worker struct {
	command  *exec.Cmd
	conn     *net.UnixConn
	lifeline *os.File
	folder   tempFolder
	server   *rangeServer
	output   firstOutput
	account  *account

	idleTimer  *time.Timer
	retireOnce sync.Once
	// ending is set by stop, unless the process outlasts exitTimeout.
	ending *os.ProcessState
}

func spawn(ctx context.Context) (*worker, error) {
	path, err := ownExecutable()
	if err != nil {
		return nil, err
	}
	conn, childSocket, err := socketPair()
	if err != nil {
		return nil, err
	}
	defer childSocket.Close()
	childLifeline, lifeline, err := os.Pipe()
	if err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	defer childLifeline.Close()

	w := &worker{conn: conn, lifeline: lifeline, folder: newTempFolder(), server: newRangeServer(ctx)}
	w.command = &exec.Cmd{
		Path: path, Args: []string{workerName}, Dir: "/", Env: workerEnvironment(w.folder.path),
		Stderr: &w.output, ExtraFiles: []*os.File{childSocket, childLifeline}, WaitDelay: time.Second,
		// In a session of its own, the worker gets no signal from the terminal, and can be
		// measured and killed together with its children.
		SysProcAttr: &syscall.SysProcAttr{Setsid: true},
	}
	if err := w.command.Start(); err != nil {
		w.release()
		return nil, err
	}
	return w, nil
}

func socketPair() (*net.UnixConn, *os.File, error) {
	// The lock keeps a process that starts meanwhile from inheriting the pair.
	syscall.ForkLock.RLock()
	pair, err := syscall.Socketpair(syscall.AF_UNIX, syscall.SOCK_STREAM, 0)
	if err == nil {
		syscall.CloseOnExec(pair[0])
		syscall.CloseOnExec(pair[1])
	}
	syscall.ForkLock.RUnlock()
	if err != nil {
		return nil, nil, err
	}
	other := os.NewFile(uintptr(pair[1]), "socket")
	conn, err := adoptSocket(pair[0])
	if err != nil {
		return nil, nil, errors.Join(err, other.Close())
	}
	return conn, other, nil
}

// adoptSocket closes the descriptor, and returns a connection on a copy of it.
func adoptSocket(descriptor int) (*net.UnixConn, error) {
	file := os.NewFile(uintptr(descriptor), "socket")
	defer file.Close()
	conn, err := net.FileConn(file)
	if err != nil {
		return nil, err
	}
	unixConn, ok := conn.(*net.UnixConn)
	if !ok {
		return nil, errors.Join(errors.New("not a Unix socket"), conn.Close())
	}
	return unixConn, nil
}

// setUp returns once the worker has confined itself and loaded its engines.
func (w *worker) setUp(settings config.Transforms) (reply, error) {
	message := setup{Limits: workerLimits{Transforms: settings}, Readable: readablePaths(settings.PrivatePaths), Folder: w.folder.path, Port: w.server.port}
	message.Limits.PrivatePaths, message.Limits.Presets = nil, nil
	if err := errors.Join(w.conn.SetDeadline(time.Now().Add(startTimeout)), send(w.conn, message, nil)); err != nil {
		return reply{}, err
	}
	return w.receive(0)
}

func (w *worker) receive(maxDataSize int64) (reply, error) {
	message, err := receive[reply](w.conn, maxReplySize)
	if err != nil || message.DataSize == 0 {
		return message, err
	}
	if message.DataSize < 0 || message.DataSize > maxDataSize {
		return reply{}, fmt.Errorf("%w: a result of %d bytes", errBadMessage, message.DataSize)
	}
	// Past this size, memory is taken only as the bytes arrive.
	const trustedSize = 16 << 20
	data := bytes.NewBuffer(make([]byte, 0, min(message.DataSize, trustedSize)+bytes.MinRead))
	_, err = io.CopyN(data, w.conn, message.DataSize)
	message.data = data.Bytes()
	return message, err
}

// stop kills the worker and its children. Only stop collects the process, so until
// then its id cannot have passed to another.
func (w *worker) stop() {
	killSession(w.command.Process.Pid)
	ended := make(chan *os.ProcessState, 1)
	go func() {
		_ = w.command.Wait() // ProcessState says the same.
		collectOrphans(w.command.Process.Pid)
		ended <- w.command.ProcessState
	}()
	select {
	case w.ending = <-ended:
	case <-time.After(exitTimeout):
	}
	w.release()
}

// collectOrphans waits for the killed children of a worker that has ended. They pass to
// process 1, which in a container may be this one. Otherwise it has none to wait for.
func collectOrphans(group int) {
	for {
		if _, err := syscall.Wait4(-group, nil, 0, nil); err != nil && !errors.Is(err, syscall.EINTR) {
			return
		}
	}
}

func (w *worker) release() {
	_, _ = w.conn.Close(), w.lifeline.Close()
	w.server.close()
	w.folder.remove()
}

// wasKilled reports whether a stopped worker ended by SIGKILL, and not by itself.
func (w *worker) wasKilled() bool {
	if w.ending == nil {
		return true
	}
	status, ok := w.ending.Sys().(syscall.WaitStatus)
	return ok && status.Signaled() && status.Signal() == syscall.SIGKILL
}

// explain adds, for the log, how a stopped worker ended and what it printed.
func (w *worker) explain(err error) error {
	return fmt.Errorf("%w; %v; output: %q", err, w.ending, w.output.String())
}

// firstOutput keeps the start of what a worker prints, where a crash names its cause.
type firstOutput struct {
	mu   sync.Mutex
	kept []byte
}

func (o *firstOutput) Write(p []byte) (int, error) {
	const limit = 2000
	o.mu.Lock()
	defer o.mu.Unlock()
	o.kept = append(o.kept, p[:min(len(p), limit-len(o.kept))]...)
	return len(p), nil
}

func (o *firstOutput) String() string {
	o.mu.Lock()
	defer o.mu.Unlock()
	return string(o.kept)
}

func (o *firstOutput) reset() {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.kept = nil
}
