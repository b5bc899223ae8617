package workers

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"runtime"
	"syscall"

	"filedock/internal/config"
	"filedock/internal/imaging"
)

// The server and a worker talk over a Unix socket. A message is a length of four
// bytes and that much JSON. The server sends a setup and then tasks, and the worker
// answers each with a reply. Before its reply to a task, the worker may send replies
// that only reserve memory, and waits for a grant after each. It may also offer a
// master, for which the grant brings a file, and report that it has written it.

const (
	// workerName is a worker's first argument, by which it knows its role.
	workerName = "filedock-worker"

	socketDescriptor = 3
	// The lifeline is a pipe that the server holds open and never writes to.
	lifelineDescriptor = 4

	maxRequestSize = 16 << 20
	maxReplySize   = 64 << 10
)

var errBadMessage = errors.New("malformed message")

type setup struct {
	Limits workerLimits
	// Readable lists the files and folders that the worker may read and execute.
	Readable []string
	// Folder is the one place where it may write, and Port the one that it may
	// connect to. Either may be missing.
	Folder string
	Port   uint16
}

// workerLimits is the settings on their way to a worker.
type workerLimits struct {
	config.Transforms
	// MasterCacheSize hides that setting from JSON, which refuses a config.Size of 0.
	// Only the server needs it.
	MasterCacheSize struct{} `json:",omitzero"`
}

type operation string

const (
	renderOperation       operation = "render"
	thumbHashOperation    operation = "thumbhash"
	probeOperation        operation = "probe"
	capabilitiesOperation operation = "capabilities"
)

// task comes with the file's descriptor, unless URL is set.
type task struct {
	Operation operation
	Kind      imaging.Kind
	Recipe    json.RawMessage `json:",omitempty"`
	URL       string
	Size      int64
	// Master, if set, says that the descriptor is that of this master.
	Master *imaging.Master `json:",omitempty"`
	// WantsMaster allows the worker to offer one.
	WantsMaster, WantsLargerMaster bool `json:",omitempty"`

	// These stay in the server. master is nil if the task has no use for one.
	master *masterUse
	lane   lane
}

type grant struct{}

func send[M setup | task | grant | reply](conn *net.UnixConn, message M, file *os.File) error {
	encoded, err := json.Marshal(message)
	if err != nil {
		return err
	}
	frame := append(binary.BigEndian.AppendUint32(nil, uint32(len(encoded))), encoded...)
	if file != nil {
		written, _, err := conn.WriteMsgUnix(frame, syscall.UnixRights(int(file.Fd())), nil)
		runtime.KeepAlive(file)
		if err != nil || written == len(frame) {
			return err
		}
		frame = frame[written:]
	}
	_, err = conn.Write(frame)
	return err
}

// receive reads one message. A plain read discards any descriptor that came with it.
func receive[M setup | task | grant | reply](from io.Reader, maxSize uint32) (message M, err error) {
	var length uint32
	if err := binary.Read(from, binary.BigEndian, &length); err != nil {
		return message, err
	}
	if length > maxSize {
		return message, fmt.Errorf("%w: %d bytes", errBadMessage, length)
	}
	encoded := make([]byte, length)
	if _, err := io.ReadFull(from, encoded); err != nil {
		return message, err
	}
	if err := json.Unmarshal(encoded, &message); err != nil {
		return message, fmt.Errorf("%w: %w", errBadMessage, err)
	}
	return message, nil
}
