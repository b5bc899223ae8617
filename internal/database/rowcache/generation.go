package rowcache

import (
	"encoding/binary"
	"math"
	"sync"
	"unsafe"

	"filedock/query"
)

const (
	// maxBytes holds the rows of about 5,000 thumbnails.
	maxBytes    = 8 << 20
	maxRowBytes = 16 << 10
)

// generation holds the rows that were read at one version of the database.
type generation struct {
	version query.Value

	mu    sync.RWMutex
	rows  map[key]Row
	bytes int
}

type key struct{ sql, args string }

func keyOf(statement query.Statement) key {
	args := make([]byte, 0, 128)
	for _, arg := range statement.Args {
		float, isFloat := arg.Float()
		switch {
		case arg.IsNull():
			args = append(args, 'n')
		case isFloat:
			args = binary.BigEndian.AppendUint64(append(args, 'f'), math.Float64bits(float))
		case arg == query.IntValue(arg.Int()):
			args = binary.AppendVarint(append(args, 'i'), arg.Int())
		default:
			args = append(binary.AppendUvarint(append(args, 't'), uint64(len(arg.Text()))), arg.Text()...)
		}
	}
	return key{statement.SQL, string(args)}
}

func (g *generation) get(k key) Row {
	g.mu.RLock()
	defer g.mu.RUnlock()
	return g.rows[k]
}

// put starts afresh when the generation is full. That spares every hit the
// bookkeeping of an LRU list, and the rows in use are back within a request each.
func (g *generation) put(k key, row Row) {
	size := len(k.sql) + len(k.args) + len(row)*int(unsafe.Sizeof(query.Value{}))
	for _, cell := range row {
		size += len(cell.Text())
	}
	if size > maxRowBytes {
		return
	}
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.rows == nil || g.bytes+size > maxBytes {
		g.rows, g.bytes = map[key]Row{}, 0
	}
	g.rows[k] = row
	g.bytes += size
}
