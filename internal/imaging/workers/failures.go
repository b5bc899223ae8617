package workers

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
)

const (
	maxFailures     = 10_000
	failureLifetime = 10 * time.Minute
)

// fileFailure is an error that the file or the recipe caused, and not storage, the
// load or the caller.
type fileFailure struct {
	answer *apierror.Error
	// mayBeChance is set if the failure counts only once it has happened twice.
	mayBeChance bool
	// isCrash is set if the worker died, and not for passing a limit.
	isCrash bool
}

func (f *fileFailure) Error() string { return f.answer.Error() }
func (f *fileFailure) Unwrap() error { return f.answer }

type failureKey [sha256.Size]byte

func keyOf(identity string, t task) failureKey {
	return sha256.Sum256(fmt.Appendf(nil, "%q %q %q %s", identity, t.Kind, t.Operation, t.Recipe))
}

// keyOfFile stands for every picture that could be made from a file.
func keyOfFile(identity string, t task) failureKey { return keyOf(identity, task{Kind: t.Kind}) }

type pastFailure struct {
	answer      apierror.Error
	expires     time.Time
	mayBeChance bool
}

// failures remembers recent failures, so that they are not decoded again.
type failures struct {
	now func() time.Time

	mu    sync.Mutex
	byKey *simplelru.LRU[failureKey, pastFailure]
}

func newFailures(now func() time.Time) *failures {
	byKey, _ := simplelru.NewLRU[failureKey, pastFailure](maxFailures, nil) // It fails only for a size below 1.
	return &failures{now: now, byKey: byKey}
}

// recall returns the error that a task is known to end in, or nil.
func (f *failures) recall(identity string, t task) error {
	f.mu.Lock()
	defer f.mu.Unlock()
	past, found := f.find(keyOf(identity, t))
	if !found && t.Operation != probeOperation {
		past, found = f.find(keyOfFile(identity, t))
	}
	if !found || past.mayBeChance {
		return nil
	}
	if past.answer.Kind == apierror.Unavailable {
		past.answer.RetryAfter = past.expires.Sub(f.now())
	}
	return &past.answer
}

func (f *failures) remember(identity string, t task, failure *fileFailure) {
	if identity == "" {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	key := keyOf(identity, t)
	_, isRepeat := f.find(key)
	past := pastFailure{answer: *failure.answer, expires: f.now().Add(failureLifetime), mayBeChance: failure.mayBeChance && !isRepeat}
	f.byKey.Add(key, past)
	if f.showsDamage(identity, t, failure.answer) {
		f.byKey.Add(keyOfFile(identity, t), past)
	}
}

// showsDamage reports whether a picture was refused in the same words as its
// placeholder was. The placeholder's recipe suits every picture, so the recipe is
// not the cause. What a recipe needs of memory and time does differ.
func (f *failures) showsDamage(identity string, t task, answer *apierror.Error) bool {
	if t.Kind != imaging.KindPicture || t.Operation != renderOperation ||
		errors.Is(answer, ErrGaveUp) || strings.Contains(answer.Message, "ASSETS_TRANSFORM_") {
		return false
	}
	placeholder, found := f.find(keyOf(identity, task{Operation: thumbHashOperation, Kind: t.Kind}))
	return found && placeholder.answer.Message == answer.Message
}

func (f *failures) find(key failureKey) (pastFailure, bool) {
	past, found := f.byKey.Peek(key)
	return past, found && f.now().Before(past.expires)
}
