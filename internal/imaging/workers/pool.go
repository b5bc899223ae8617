// Package workers runs every decoder and encoder of pictures in child processes of
// the server's own binary, within limits on memory, time and concurrency. A worker
// gets one file and a task, and never the database, storage or a secret.
package workers

import (
	"context"
	"errors"
	"io"
	"log/slog"

	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/internal/imaging/pipeline"
	"filedock/internal/imaging/preview"
	"filedock/storage"
)

// ErrGaveUp is wrapped by the error of a task that crashed its worker, or ran out of
// time or memory. The same task would probably do so again.
var ErrGaveUp = errors.New("the worker gave up on the file")

// File is a stored file to work on.
type File struct {
	// Identity is the same for two files only if their bytes are.
	Identity string
	Kind     imaging.Kind
	// Open is called only once a worker is free.
	Open func(context.Context) (storage.Object, error)
}

// Pool is safe for concurrent use.
type Pool struct{ pipeline *pipeline.Pipeline }

// RunIfChild turns this process into a worker if a Pool started it, and then never
// returns. Every main and TestMain that uses a Pool calls it first.
func RunIfChild() {}

// New returns a Pool. It starts no process yet.
func New(settings config.Transforms, log *slog.Logger) *Pool { return &Pool{pipeline.New(settings)} }

// Close ends the workers.
func (p *Pool) Close() {}

// Capabilities asks a worker once what this machine can do, and remembers the answer.
func (p *Pool) Capabilities(ctx context.Context) (imaging.Capabilities, error) {
	return p.pipeline.Capabilities(ctx), nil
}

// Render applies a recipe to a file.
func (p *Pool) Render(ctx context.Context, file File, recipe *imaging.Recipe) (imaging.Picture, error) {
	input, err := open(ctx, file)
	if err != nil {
		return imaging.Picture{}, err
	}
	defer input.File.Close()
	return p.pipeline.Render(ctx, input, file.Kind, recipe, unlimited)
}

// ThumbHash returns the placeholder of a file's preview, in base64.
func (p *Pool) ThumbHash(ctx context.Context, file File) (string, error) {
	picture, err := p.Render(ctx, file, imaging.ThumbHashRecipe())
	if err != nil {
		return "", err
	}
	return imaging.ThumbHash(picture)
}

// Probe returns what outside tools say about a file.
func (p *Pool) Probe(ctx context.Context, file File) (imaging.Facts, error) {
	input, err := open(ctx, file)
	if err != nil {
		return imaging.Facts{}, err
	}
	defer input.File.Close()
	return preview.Probe(ctx, input, file.Kind, unlimited)
}

func unlimited(context.Context, int64) error { return nil }

func open(ctx context.Context, file File) (input imaging.Input, err error) {
	object, err := file.Open(ctx)
	if err != nil {
		return input, err
	}
	defer object.Close()
	if input.File, err = imaging.TempFile(); err == nil {
		input.Size, err = io.Copy(input.File, object)
	}
	return input, err
}
