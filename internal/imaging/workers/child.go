package workers

import (
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/signal"
	"runtime/debug"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"
)

// RunIfChild turns this process into a worker if a Pool started it, and then never
// returns. Every main and TestMain that uses a Pool calls it first.
func RunIfChild() {
	if len(os.Args) != 1 || os.Args[0] != workerName {
		return
	}
	if err := serveTasks(); !errors.Is(err, io.EOF) {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	killOwnGroup()
}

func serveTasks() error {
	closeInheritedDescriptors()
	dieWithServer()
	// A service manager may signal every process at once, and the server still needs
	// its workers to finish the requests in progress.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt, syscall.SIGTERM)
	// A core dump would put a user's file on the disk, and delay the answer.
	if err := syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}); err != nil {
		return err
	}
	conn, err := adoptSocket(socketDescriptor)
	if err != nil {
		return err
	}
	given, err := receive[setup](conn, maxRequestSize)
	if err != nil {
		return err
	}
	var ready reply
	if err := confine(given); err != nil {
		ready.Unconfined = err.Error()
	}
	c := &child{conn: conn, limits: given.Limits.Transforms, decoder: newDecoder(given.Limits.Transforms)}
	if err := send(conn, ready, nil); err != nil {
		return err
	}
	for {
		if err := c.serveTask(); err != nil {
			return err
		}
	}
}

func (c *child) serveTask() error {
	// In a burst of tasks, free pages are better reused than returned.
	trim := time.AfterFunc(time.Second, debug.FreeOSMemory)
	from := &descriptorReader{conn: c.conn}
	t, err := receive[task](from, maxRequestSize)
	trim.Stop()
	if err != nil {
		return err
	}
	result, err := c.perform(t, from.file)
	if from.file != nil {
		_ = from.file.Close() // It was only read.
	}
	if err != nil {
		result = reply{Error: packError(err)}
	}
	result.DataSize = int64(len(result.data))
	if err := send(c.conn, result, nil); err != nil || result.DataSize == 0 {
		return err
	}
	_, err = c.conn.Write(result.data)
	return err
}

// descriptorReader reads from a socket, and keeps the file that comes with the bytes.
type descriptorReader struct {
	conn *net.UnixConn
	file *os.File
}

func (r *descriptorReader) Read(p []byte) (int, error) {
	control := make([]byte, syscall.CmsgSpace(4))
	n, controlLength, _, _, err := r.conn.ReadMsgUnix(p, control)
	if err != nil || controlLength == 0 {
		return max(n, 0), err
	}
	messages, err := syscall.ParseSocketControlMessage(control[:controlLength])
	if err != nil {
		return n, err
	}
	descriptors, err := syscall.ParseUnixRights(&messages[0])
	if err == nil {
		r.file = os.NewFile(uintptr(descriptors[0]), "source")
	}
	return n, err
}

// closeInheritedDescriptors closes what the server itself inherited and so passed on.
// Whatever this process has opened is marked close-on-exec.
func closeInheritedDescriptors() {
	entries, _ := os.ReadDir("/dev/fd")
	for _, entry := range entries {
		descriptor, _ := strconv.Atoi(entry.Name())
		if flags, err := unix.FcntlInt(uintptr(descriptor), unix.F_GETFD, 0); err == nil && flags&unix.FD_CLOEXEC == 0 && descriptor > lifelineDescriptor {
			_ = unix.Close(descriptor)
		}
	}
}

// dieWithServer kills this process and its children when the lifeline closes.
func dieWithServer() {
	syscall.CloseOnExec(lifelineDescriptor)
	// The kernel acts even if a decoder has stalled the Go runtime. The goroutine is for
	// other systems, and for a server that is gone already.
	killGroupOnClose(lifelineDescriptor)
	go func() {
		_, _ = io.Copy(io.Discard, os.NewFile(lifelineDescriptor, "lifeline"))
		killOwnGroup()
	}()
}

func killOwnGroup() {
	// The group has this process's id only if a Pool made it.
	_ = syscall.Kill(-os.Getpid(), syscall.SIGKILL)
	os.Exit(1)
}
