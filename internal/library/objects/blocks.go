package objects

import (
	"context"
	"strings"
	"time"

	"github.com/google/uuid"

	"filedock/internal/database"
	"filedock/models"
)

// Reserving a key takes a synced commit, so a lease that keeps asking for keys reserves
// them in growing blocks. A form of 3,000 tiny files was stored 1.2 to 2.2 times as
// fast as with a commit for each key.
const (
	maxBlock = 128
	// blockLifetime is far below the time after which other servers may take this one
	// for dead, and sweep its keys.
	blockLifetime = 5 * time.Second
)

// keyKind is what the keys of a block have in common.
type keyKind struct{ location, extension string }

func (k keyKind) ref(id string) models.ObjectRef {
	return models.ObjectRef{Storage: k.location, Key: id + k.extension}
}

// block is the ids whose keys a lease has reserved in advance.
type block struct {
	keyKind
	spare   []string
	expires time.Time
	// asked counts the lease's requests for a key of this kind.
	asked int
}

// ReserveNewID reserves the key <id><extension> for a new random id, and returns the id.
func (l *Lease) ReserveNewID(ctx context.Context, location, extension string) (string, error) {
	// The extension may be a slice of a request's header, which it would keep in memory.
	kind := keyKind{location, strings.Clone(extension)}
	b := l.blocks[kind]
	if b == nil {
		b = &block{keyKind: kind}
		l.blocks[kind] = b
	}
	b.asked++
	if len(b.spare) == 0 || time.Now().After(b.expires) {
		l.releaseSpare(ctx, b)
		if err := l.refill(ctx, b); err != nil {
			return "", err
		}
	}
	id := b.spare[0]
	b.spare = b.spare[1:]
	l.hold(b.ref(id))
	return id, nil
}

// refill reserves keys in proportion to those used so far, so a single upload has
// none left over.
func (l *Lease) refill(ctx context.Context, b *block) error {
	ids := make([]string, min(1+b.asked/3, maxBlock))
	for i := range ids {
		ids[i] = uuid.NewString()
	}
	expires := time.Now().Add(blockLifetime)
	err := database.Write(ctx, l.store.db, func(ctx context.Context, tx *models.Tx) error {
		tx.Pipeline()
		for _, id := range ids {
			if err := tx.HoldNew(ctx, l.holder, b.ref(id)); err != nil {
				return err
			}
		}
		return nil
	})
	if err == nil {
		b.spare, b.expires = ids, expires
	}
	return err
}

// releaseSpare gives up the keys that were not used, even if ctx is cancelled.
func (l *Lease) releaseSpare(ctx context.Context, b *block) {
	if len(b.spare) == 0 {
		return
	}
	unused := make([]models.ObjectRef, len(b.spare))
	for i, id := range b.spare {
		unused[i] = b.ref(id)
	}
	b.spare = nil
	if err := l.store.release(context.WithoutCancel(ctx), l.holder, unused); err != nil {
		l.store.log.WarnContext(ctx, "unused keys left to the sweep", "error", err)
	}
}
