package models

import (
	"context"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
)

// Holder names a running operation in the rows that it holds: loose objects, an
// import, a duty or a pause of removals. A loose object is one that Filedock wrote,
// or is about to write, and that no record refers to. Only its holder may touch it,
// and only loose objects are ever removed from storage.
//
// A holder's name is never reused. Once the holder has ended or its process has
// died, whatever it still holds is permanently abandoned.
type Holder struct {
	name    string
	holders *holders
}

// holders tracks the holders of this process.
type holders struct {
	started atomic.Int64
	running sync.Map
}

// NewHolder starts a holder. The caller must call [Holder.End].
func (db *DB) NewHolder() Holder {
	holder := Holder{db.liveness.processID() + "/" + strconv.FormatInt(db.holders.started.Add(1), 10), &db.holders}
	db.holders.running.Store(holder.name, true)
	return holder
}

// End ends the holder. Any objects that it still holds are left for
// [DB.TakeAbandoned].
func (h Holder) End() { h.holders.running.Delete(h.name) }

func (db *DB) isHolderLive(ctx context.Context, name string) bool {
	if server, _, _ := strings.Cut(name, "/"); server != db.liveness.processID() {
		return db.liveness.isAlive(ctx, server)
	}
	_, running := db.holders.running.Load(name)
	return running
}
