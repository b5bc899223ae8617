package imaging

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/png"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"filedock/internal/apierror"
	"filedock/storage"
)

// stalledEngine reports the context of each render on entered, and then ignores
// it: a render returns only when release is closed.
type stalledEngine struct {
	entered chan context.Context
	release chan struct{}
}

func (stalledEngine) Name() string      { return "stalled" }
func (stalledEngine) Lacks(string) bool { return false }

func (e stalledEngine) Render(ctx context.Context, _ *Source, _ Plan) ([]byte, error) {
	e.entered <- ctx
	<-e.release
	return nil, nil
}

func newStalledRenderer(t *testing.T) (*Renderer, stalledEngine) {
	t.Helper()
	engine := stalledEngine{make(chan context.Context, 2), make(chan struct{})}
	renderer, err := NewRenderer(engine, testSettings)
	if err != nil {
		t.Fatal(err)
	}
	return renderer, engine
}

type remoteObject struct{ *bytes.Reader }

func (remoteObject) Close() error { return nil }

func openPicture(context.Context) (storage.Object, error) {
	var encoded bytes.Buffer
	err := png.Encode(&encoded, image.NewGray(image.Rect(0, 0, 9, 9)))
	return remoteObject{bytes.NewReader(encoded.Bytes())}, err
}

func TestImageQueueIsBounded(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		renderer, engine := newStalledRenderer(t)
		var accepted sync.WaitGroup
		for range 2 {
			accepted.Go(func() {
				if _, err := renderer.Render(t.Context(), &Recipe{}, openPicture); err != nil {
					t.Error(err)
				}
			})
		}
		synctest.Wait()
		_, err := renderer.Render(t.Context(), &Recipe{}, openPicture)
		if !errors.Is(err, apierror.Unavailable) || !strings.Contains(err.Error(), "ASSETS_TRANSFORM_MAX_QUEUE") || len(engine.entered) != 1 {
			t.Errorf("with the worker and the queue taken, got %v and %d renders", err, len(engine.entered))
		}
		close(engine.release)
		accepted.Wait()
	})
}

func TestImageTimeoutCancelsTheEngine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		renderer, engine := newStalledRenderer(t)
		defer close(engine.release)
		began := time.Now()
		_, err := renderer.Render(t.Context(), &Recipe{}, openPicture)
		if !errors.Is(err, apierror.Unavailable) || time.Since(began) != testSettings.Timeout {
			t.Errorf("got %v after %v, want a timeout after %v", err, time.Since(began), testSettings.Timeout)
		}
		if given := <-engine.entered; given.Err() == nil {
			t.Error("the engine was not told to stop")
		}
	})
}
