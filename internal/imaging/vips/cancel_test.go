//go:build full

package vips

import (
	"context"
	"testing"
	"time"
)

// No machine can average 10^14 pixels during the test, so the operation returns
// only if it is interrupted.
func TestImageOperationIsInterruptedWhenCancelled(t *testing.T) {
	if err := start(); err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result := make(chan error, 1)
	go func() {
		result <- run(ctx, func(j *render) {
			endless := j.make("black", args{"width": 10_000_000, "height": 10_000_000})
			if j.err != nil {
				t.Errorf("the picture could not be made: %v", j.err)
			}
			cancel()
			j.integers("avg", args{"in": endless})
		})
	}()
	select {
	case err := <-result:
		if err == nil {
			t.Error("the operation succeeded, want it interrupted")
		}
	case <-time.After(time.Minute):
		t.Fatal("the operation is still running")
	}
}
