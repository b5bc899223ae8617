package poll

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"
)

func TestRunPausesOnlyWhenIdleAndNotWoken(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithTimeout(t.Context(), 90*time.Second)
		defer cancel()
		signal, start := NewSignal(), time.Now()
		time.AfterFunc(10*time.Second, signal.Wake)
		var seconds []float64
		Run(ctx, time.Minute, signal, func() bool {
			if seconds = append(seconds, time.Since(start).Seconds()); len(seconds) == 2 {
				signal.Wake()
				signal.Wake()
			}
			return len(seconds) == 1
		})
		// The start, more work, two wakes while busy, a wake while idle, and the interval.
		if want := []float64{0, 0, 0, 10, 70}; !slices.Equal(seconds, want) {
			t.Errorf("worked at %v, want %v", seconds, want)
		}
	})
}
