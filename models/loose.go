package models

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"filedock/internal/searchindex"
)

// ObjectRef names an object in storage.
type ObjectRef struct {
	Storage, Key string
}

// Job is a piece of work that holds loose objects: those that Filedock wrote,
// or is about to write, and that no record refers to. Only its holder may touch
// a loose object, and only loose objects are ever removed from storage.
//
// A job's name is never used again, so what a job holds once it has ended, or
// its process has died, is abandoned for good.
type Job struct {
	name string
	jobs *jobs
}

type jobs struct {
	started atomic.Int64
	running sync.Map
}

// StartJob returns a running job. The caller ends it.
func (db *DB) StartJob() Job {
	job := Job{db.presence.self() + "/" + strconv.FormatInt(db.jobs.started.Add(1), 10), &db.jobs}
	db.jobs.running.Store(job.name, true)
	return job
}

// End leaves whatever the job still holds to [DB.TakeAbandoned].
func (j Job) End() { j.jobs.running.Delete(j.name) }

// Hold makes the object loose and the job's. It reports false if it is loose
// already.
func (tx *Tx) Hold(ctx context.Context, job Job, object ObjectRef) (bool, error) {
	added, err := tx.exec(ctx, "INSERT INTO filedock_loose_objects (storage, key, folded, holder) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING",
		object.Storage, object.Key, searchindex.Fold(object.Key), job.name)
	return added == 1, err
}

// Release ends the job's hold, because a record now refers to the object or
// because it is gone from storage. It fails if the job is not the holder.
func (tx *Tx) Release(ctx context.Context, job Job, object ObjectRef) error {
	removed, err := tx.exec(ctx, "DELETE FROM filedock_loose_objects WHERE storage = $1 AND key = $2 AND holder = $3",
		object.Storage, object.Key, job.name)
	if err == nil && removed != 1 {
		err = fmt.Errorf("the hold on %s in %s has been lost", object.Key, object.Storage)
	}
	return err
}

// KeyUse says who has a key.
type KeyUse int

// Waiting can free a key that another job holds, but not one that is taken: by
// a record, or by the very job that asks.
const (
	KeyFree KeyUse = iota
	KeyHeld
	KeyTaken
)

// KeyUse looks for the key in any location and any letter case, and overlooks
// the record of exceptFile.
func (tx *Tx) KeyUse(ctx context.Context, asker Job, key, exceptFile string) (KeyUse, error) {
	var taken, held bool
	err := tx.lookUp(ctx, `SELECT EXISTS (SELECT 1 FROM filedock_files WHERE disk_folded = $1 AND id <> $2)
			OR EXISTS (SELECT 1 FROM filedock_loose_objects WHERE folded = $1 AND holder = $3),
		EXISTS (SELECT 1 FROM filedock_loose_objects WHERE folded = $1)`, []any{searchindex.Fold(key), exceptFile, asker.name}, &taken, &held)
	switch {
	case taken:
		return KeyTaken, err
	case held:
		return KeyHeld, err
	}
	return KeyFree, err
}

// StillHeld returns those of the job's objects that it may remove. A server that
// was cut off from the database can have been taken for dead, and its keys swept
// and used again.
func (db *DB) StillHeld(ctx context.Context, job Job, objects []ObjectRef) (held []ObjectRef, err error) {
	if db.presence.isCertain() {
		return objects, nil
	}
	const byHolder = "SELECT storage, key FROM filedock_loose_objects WHERE holder = $1"
	if held, err = db.objects(ctx, byHolder, job.name); err != nil || len(held) >= len(objects) {
		return held, err
	}
	// The job may have written an object after the sweep had been there.
	err = db.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
		for _, object := range objects {
			if err := tx.holdIfUnused(ctx, job, object); err != nil {
				return err
			}
		}
		held, err = tx.objects(ctx, byHolder, job.name)
		return err
	})
	return held, err
}

func (tx *Tx) holdIfUnused(ctx context.Context, job Job, object ObjectRef) error {
	use, err := tx.KeyUse(ctx, job, object.Key, "")
	if err == nil && use == KeyFree {
		_, err = tx.Hold(ctx, job, object)
	}
	return err
}

// TakeAbandoned gives job the loose objects, up to limit of them, of jobs that
// are over.
func (db *DB) TakeAbandoned(ctx context.Context, job Job, limit int) (taken []ObjectRef, err error) {
	var holders []string
	if err := db.orm.WithContext(ctx).Table("filedock_loose_objects").Distinct().Pluck("holder", &holders).Error; err != nil {
		return nil, err
	}
	for _, holder := range holders {
		if len(taken) >= limit || db.isRunning(ctx, holder) {
			continue
		}
		var batch []ObjectRef
		err := db.Write(ctx, func(ctx context.Context, tx *Tx) (err error) {
			batch, err = tx.objects(ctx, `UPDATE filedock_loose_objects SET holder = $1 WHERE holder = $2 AND (storage, key) IN
				(SELECT storage, key FROM filedock_loose_objects WHERE holder = $2 LIMIT $3) RETURNING storage, key`,
				job.name, holder, limit-len(taken))
			return err
		})
		if err != nil {
			return taken, err
		}
		taken = append(taken, batch...)
	}
	return taken, nil
}

func (db *DB) isRunning(ctx context.Context, job string) bool {
	if server, _, _ := strings.Cut(job, "/"); server != db.presence.self() {
		return db.presence.isAlive(ctx, server)
	}
	_, running := db.jobs.running.Load(job)
	return running
}
