package models

// Released names that have been replaced, and must keep working.

// Job is the former name of [Holder].
//
// Deprecated: Use [Holder].
type Job = Holder

// StartJob is the former name of [DB.NewHolder].
//
// Deprecated: Use [DB.NewHolder].
func (db *DB) StartJob() Job { return db.NewHolder() }
