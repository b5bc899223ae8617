package gateway

import (
	"crypto/sha256"
	"sync/atomic"

	lru "github.com/hashicorp/golang-lru/v2"
)

// generation counts the changes that have passed through the gateway. A remembered
// answer is used only in the generation in which it was asked for, so one increment
// forgets them all. Finding out just which files a request affects is not possible:
// a write to any collection can change what a permission's filter matches.
type generation struct {
	confirmed uint64
	// unconfirmed counts the writes that Directus may have carried out without answering.
	unconfirmed uint64
}

// generations holds the counters that make up each caller's generation.
type generations struct {
	everything, allSessions, unconfirmed atomic.Uint64
	// sessions gives each session a number. One that has ended, or been evicted, gets a
	// higher number when it is next seen.
	sessions    *lru.Cache[[sha256.Size]byte, uint64]
	lastSession atomic.Uint64
}

func newGenerations(maxSessions int) *generations {
	// This fails only for a size below 1.
	sessions, _ := lru.New[[sha256.Size]byte, uint64](maxSessions)
	return &generations{sessions: sessions}
}

func (g *generations) ofAnonymous() generation {
	return generation{g.everything.Load(), g.unconfirmed.Load()}
}

func (g *generations) of(sessions []string) generation {
	current := g.ofAnonymous()
	for _, session := range sessions {
		current.confirmed += g.allSessions.Load() + g.numberOf(session)
	}
	return current
}

func (g *generations) numberOf(session string) uint64 {
	key := sha256.Sum256([]byte(session))
	if number, found := g.sessions.Get(key); found {
		return number
	}
	next := g.lastSession.Add(1)
	if number, found, _ := g.sessions.PeekOrAdd(key, next); found {
		return number
	}
	return next
}

// endSessions forgets the decisions of these sessions alone. Whoever can name a
// session holds its token, so this needs no word from Directus.
func (g *generations) endSessions(sessions []string) {
	for _, session := range sessions {
		g.sessions.Remove(sha256.Sum256([]byte(session)))
	}
}

func (g *generations) endAllSessions()       { g.allSessions.Add(1) }
func (g *generations) noteChange()           { g.everything.Add(1) }
func (g *generations) noteUnconfirmedWrite() { g.unconfirmed.Add(1) }
