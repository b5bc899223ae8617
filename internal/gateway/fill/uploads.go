package fill

import (
	"context"
	"fmt"
	"time"
)

const (
	// overlap is how far a pass looks back before the start of the previous one.
	overlap = 5 * time.Minute
	// passInterval turns a burst of uploads or tus chunks into one pass.
	passInterval = time.Second
)

// Run fills recently uploaded files after each signal, until ctx is done or the
// channel is closed. It does not receive during a pass, so give it a poll.Signal.
func (f *Filler) Run(ctx context.Context, uploaded <-chan struct{}) {
	previous := time.Now()
	var attempts map[string]int
	for {
		select {
		case _, isOpen := <-uploaded:
			if !isOpen {
				return
			}
		case <-ctx.Done():
			return
		}
		started := time.Now()
		// A tus upload leaves uploaded_on null. $NOW keeps to Directus's own clock.
		since := fmt.Sprintf("$NOW(-%d seconds)", int((started.Sub(previous) + overlap).Seconds()))
		files, err := f.list(ctx, allOf(hasEmptyFields(), where("modified_on", "_gte", since)))
		if err == nil {
			previous, attempts = started, f.fillRecent(ctx, files, attempts)
		} else if ctx.Err() == nil {
			f.Log.WarnContext(ctx, "uploads not filled", "error", err)
		}
		if f.sleep(ctx, passInterval) != nil {
			return
		}
	}
}

// fillRecent takes and returns the attempts used, by version of a file. A file that
// has nothing to give uses them all. Files that are no longer listed are forgotten,
// which bounds the memory.
func (f *Filler) fillRecent(ctx context.Context, files []record, earlier map[string]int) map[string]int {
	attempts := make(map[string]int, len(files))
	var due []record
	for _, file := range files {
		attempts[file.version()] = earlier[file.version()]
		if attempts[file.version()] < maxAttempts {
			due = append(due, file)
		}
	}
	if f.waitOutSecond(ctx, due...) != nil {
		return attempts
	}
	for _, file := range due {
		result, err := f.fill(ctx, file, false)
		switch {
		case ctx.Err() != nil:
			return attempts
		case err != nil:
			attempts[file.version()]++
			f.Log.WarnContext(ctx, "file not filled", "file", file.ID, "error", err)
		case result.skipped != "":
			attempts[file.version()] = maxAttempts
			f.Log.DebugContext(ctx, "file not filled", "file", file.ID, "reason", result.skipped)
		default:
			f.Log.InfoContext(ctx, "file filled", "file", file.ID, "values", result.values.String())
		}
	}
	return attempts
}
