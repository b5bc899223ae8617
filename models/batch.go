package models

import (
	"errors"
	"time"
)

// maxSmallWrite is the most items that a write can change without being a batch.
const maxSmallWrite = 50

var errPostponed = errors.New("the batch waits for a transaction of its own")

// ExpectItems says how many items the write will change. If they are many, the write
// is a batch. A batch lets the queued small writes go first, and stops if its
// caller's context ends.
//
// The function given to [DB.Write] must return the error, and may then be called
// again. So call ExpectItems before changing anything outside the database.
func (tx *Tx) ExpectItems(count int) error {
	if count <= maxSmallWrite {
		return nil
	}
	current := tx.writer.current
	current.isBatch = true
	// Only the first write of a transaction runs outside a savepoint. Inside one,
	// SQLite's journal of statements grows with the batch, and each statement walks
	// all of it.
	if !current.isFirst {
		return errPostponed
	}
	return tx.writer.advanceBatch()
}

// advanceBatch runs before each statement that writes. It fails if the statement
// belongs to a batch whose caller has left.
func (c *connection) advanceBatch() error {
	if c.current == nil || !c.current.isBatch {
		return nil
	}
	c.batchAdvancedOn.Store(new(time.Now()))
	return c.current.callerErr()
}

// IsBusyWithBatch reports whether a write would now have to wait for a batch of this
// process. A batch that has written nothing for the duration stall does not count.
func (db *DB) IsBusyWithBatch(stall time.Duration) bool {
	advanced := db.writer.batchAdvancedOn.Load()
	return advanced != nil && time.Since(*advanced) < stall
}

// postpone keeps a batch, which has been undone, to start a later transaction.
func (w *writer) postpone(batch *write) {
	batch.progress = progress{}
	w.postponed = append(w.postponed, batch)
}
