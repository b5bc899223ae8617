package library

import (
	"context"
	"errors"
	"time"

	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

const (
	// Placeholders are made once uploads have paused for uploadPause. While they
	// never do, one is made every longestWait.
	uploadPause = 200 * time.Millisecond
	longestWait = 2 * time.Second
	// A read that names the field waits for this many, for this long.
	promptCount = 8
	promptWait  = 5 * time.Second
)

// noteUpload puts placeholders off for a moment, and then has them made.
func (l *Library) noteUpload() {
	l.lastUpload.Store(now())
	signal(l.thumbhashesDue)
}

// KeepHashing makes the placeholders that are due, until ctx ends. The database
// lists them, so none is lost to a restart.
func (l *Library) KeepHashing(ctx context.Context) {
	for ctx.Err() == nil {
		ids, err := l.db.FilesAwaitingThumbhash(ctx, 100)
		made := 0
		for _, id := range ids {
			l.awaitPause(ctx)
			if failure := l.makeThumbhash(ctx, id); failure != nil {
				err = failure
			} else {
				made++
			}
		}
		if err != nil && ctx.Err() == nil {
			l.log.WarnContext(ctx, "placeholders left for later", "error", err)
		}
		if made == 0 {
			select {
			case <-l.thumbhashesDue:
				l.awaitPause(ctx)
			case <-time.After(sweepInterval):
			case <-ctx.Done():
			}
		}
	}
}

func (l *Library) awaitPause(ctx context.Context) {
	for end := time.Now().Add(longestWait); time.Now().Before(end) && ctx.Err() == nil; time.Sleep(uploadPause / 4) {
		if time.Since(time.UnixMilli(l.lastUpload.Load())) >= uploadPause {
			return
		}
	}
}

// settleThumbhashes spares a client that asks right after an upload a null.
// A failure is left for KeepHashing to retry.
func (l *Library) settleThumbhashes(ctx context.Context, q *query.Query) {
	if !q.Selects(query.Files, "thumbhash") {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, promptWait)
	defer cancel()
	ids := q.Keys()
	if ids == nil || q.Collection() != query.Files {
		ids, _ = l.db.FilesAwaitingThumbhash(ctx, promptCount+1)
	}
	for i := 0; i < len(ids) && len(ids) <= promptCount; i++ {
		_ = l.makeThumbhash(ctx, ids[i])
	}
}

func (l *Library) makeThumbhash(ctx context.Context, id string) error {
	_, err := l.hashings.do(ctx, id, func(ctx context.Context) (struct{}, error) {
		file, err := l.db.File(ctx, id)
		if err != nil || !file.ThumbhashDue {
			return struct{}{}, err
		}
		hash, err := l.images.ThumbHash(ctx, l.opener(file))
		// A picture that is damaged, too large or gone gets none.
		if err != nil && !errors.Is(err, apierror.IllegalTransformation) && !errors.Is(err, apierror.Forbidden) {
			return struct{}{}, err
		}
		return struct{}{}, l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
			before, err := unchanged(ctx, tx, file)
			if err != nil {
				return err
			}
			after := *before
			after.Thumbhash, after.ThumbhashDue = nonZero(hash), false
			return tx.UpdateFile(ctx, before, &after)
		})
	})
	if errors.Is(err, models.ErrNotFound) || errors.Is(err, errContentsChanged) {
		return nil
	}
	return err
}
