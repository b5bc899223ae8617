package objects

import (
	"context"
	"strings"
	"sync"
	"time"

	"github.com/google/uuid"

	"filedock/internal/database"
	"filedock/models"
)

// Reserving a key takes a synced commit. While uploads overlap, one commit therefore
// reserves a block of keys, and the uploads that follow take theirs from it.
const (
	maxBlock = 128
	// blockLifetime is far below the time after which other servers may take this one
	// for dead, and sweep its keys.
	blockLifetime = 5 * time.Second
)

// stocks holds a stock for each location and extension that a lease is using.
type stocks struct {
	// mu also guards every stock and block.
	mu    sync.Mutex
	byKey map[stockKey]*stock
}

type stockKey struct{ location, extension string }

// stock lasts until its last lease ends, so an idle server has no keys reserved.
type stock struct {
	stockKey
	leases int
	// taken counts the keys so far. The next block is in proportion to it.
	taken       int
	current     *block
	isRefilling bool
}

// block is the ids whose keys one commit reserved, under one holder.
type block struct {
	stockKey
	holder  models.Holder
	spare   []string
	expires time.Time
	// users counts the leases that took a key, and the stock while the block is its
	// current one.
	users int
}

func (k stockKey) ref(id string) models.ObjectRef {
	return models.ObjectRef{Storage: k.location, Key: id + k.extension}
}

// ReserveNewID reserves the key <id><extension> for a new random id, and returns the id.
func (l *Lease) ReserveNewID(ctx context.Context, location, extension string) (string, error) {
	all := &l.store.stocks
	all.mu.Lock()
	// The extension may be a slice of a request's header, which it would keep in memory.
	s := l.joinStock(stockKey{location, strings.Clone(extension)})
	s.taken++
	if b := s.current; b != nil && len(b.spare) > 0 && time.Now().Before(b.expires) {
		defer all.mu.Unlock()
		return l.takeFrom(b), nil
	}
	// Whoever comes during a refill reserves just one key, and does not wait for it.
	size, refills := 1, !s.isRefilling
	if refills {
		size, s.isRefilling = min(1+s.taken/3, maxBlock), true
	}
	all.mu.Unlock()

	b, err := l.store.reserveBlock(ctx, s.stockKey, size)

	all.mu.Lock()
	var id string
	var finished []*block
	if err == nil {
		id = l.takeFrom(b)
	}
	if refills {
		s.isRefilling = false
		finished = s.replaceBlock(b)
	}
	all.mu.Unlock()
	l.store.endBlocks(ctx, finished)
	return id, err
}

func (s *Store) reserveBlock(ctx context.Context, key stockKey, size int) (*block, error) {
	b := &block{stockKey: key, holder: s.db.NewHolder(), expires: time.Now().Add(blockLifetime)}
	for range size {
		b.spare = append(b.spare, uuid.NewString())
	}
	err := database.Write(ctx, s.db, func(ctx context.Context, tx *models.Tx) error {
		tx.Pipeline()
		for _, id := range b.spare {
			if err := tx.HoldNew(ctx, b.holder, key.ref(id)); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		b.holder.End()
		return nil, err
	}
	return b, nil
}

func (l *Lease) joinStock(key stockKey) *stock {
	all := &l.store.stocks
	if all.byKey == nil {
		all.byKey = map[stockKey]*stock{}
	}
	if l.stocks == nil {
		l.stocks, l.blocks = map[*stock]bool{}, map[*block]bool{}
	}
	if all.byKey[key] == nil {
		all.byKey[key] = &stock{stockKey: key}
	}
	s := all.byKey[key]
	if !l.stocks[s] {
		l.stocks[s] = true
		s.leases++
	}
	return s
}

func (l *Lease) takeFrom(b *block) (id string) {
	id, b.spare = b.spare[0], b.spare[1:]
	if !l.blocks[b] {
		l.blocks[b] = true
		b.users++
	}
	l.hold(b.ref(id), b.holder)
	return id
}

// leaveStocks ends the stocks and blocks that only this lease was using.
func (l *Lease) leaveStocks(ctx context.Context) {
	if len(l.stocks) == 0 {
		return
	}
	all := &l.store.stocks
	var finished []*block
	all.mu.Lock()
	for b := range l.blocks {
		finished = append(finished, b.leave()...)
	}
	for s := range l.stocks {
		if s.leases--; s.leases == 0 {
			delete(all.byKey, s.stockKey)
			finished = append(finished, s.replaceBlock(nil)...)
		}
	}
	l.stocks, l.blocks = nil, nil
	all.mu.Unlock()
	l.store.endBlocks(ctx, finished)
}

// replaceBlock returns the old block if that has no other user. A block without
// spare keys is not kept, so that its holder ends with its leases.
func (s *stock) replaceBlock(next *block) (finished []*block) {
	if s.current != nil {
		finished, s.current = s.current.leave(), nil
	}
	if next != nil && len(next.spare) > 0 {
		s.current = next
		next.users++
	}
	return finished
}

// leave returns the block if that was its last user.
func (b *block) leave() []*block {
	if b.users--; b.users > 0 {
		return nil
	}
	return []*block{b}
}

// endBlocks releases the keys that nobody took, and leaves any other to the sweep.
func (s *Store) endBlocks(ctx context.Context, blocks []*block) {
	for _, b := range blocks {
		unused := make([]models.ObjectRef, len(b.spare))
		for i, id := range b.spare {
			unused[i] = b.ref(id)
		}
		if len(unused) > 0 {
			if err := s.release(context.WithoutCancel(ctx), b.holder, unused); err != nil {
				s.log.WarnContext(ctx, "unused keys left to the sweep", "error", err)
			}
		}
		b.holder.End()
	}
}
