package workers

import (
	"context"
	"errors"
	"io"
	"os"
	"sync"
	"time"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/imaging"
	"filedock/storage"
)

// maxSourceSize does not apply to a file that is read by ranges.
const maxSourceSize config.Size = 1 << 30

// source is a task's open file.
type source struct {
	object storage.Object
	// file is nil if the worker reads the object by ranges.
	file      *os.File
	isSpooled bool
	cancel    context.CancelCauseFunc

	mu      sync.Mutex
	readErr error
	// readers counts the reads in progress, of which the first began at readingSince.
	readers      int
	readingSince time.Time
	readTime     time.Duration
}

// isReadByRanges reports whether only ffmpeg or ffprobe will read the file. They get
// a URL for a local file too, since a confined process cannot open it again.
func (t task) isReadByRanges() bool {
	return t.Kind == imaging.KindVideo || t.Kind == imaging.KindAudio && t.Operation == probeOperation
}

func openSource(ctx context.Context, file File, t task, timeout time.Duration) (*source, error) {
	ctx, cancel := context.WithCancelCause(ctx)
	s := &source{cancel: cancel}
	timer := time.AfterFunc(timeout, func() { cancel(slowStorage(timeout)) })
	err := s.open(ctx, file, t)
	if !timer.Stop() {
		err = slowStorage(timeout)
	} else if ctx.Err() != nil {
		err = ctx.Err()
	}
	if err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

func (s *source) open(ctx context.Context, file File, t task) error {
	object, err := file.Open(ctx)
	if err != nil {
		return err
	}
	s.object = object
	if t.isReadByRanges() || t.Master != nil {
		return nil
	}
	if object.Size() > int64(maxSourceSize) {
		return apierror.IllegalTransformation.New("The file is larger than the limit of %s for transformations.", maxSourceSize)
	}
	if local, ok := object.(storage.LocalObject); ok {
		s.file = local.OSFile()
		return nil
	}
	if s.file, err = imaging.TempFile(); err == nil {
		s.isSpooled = true
		_, err = io.Copy(s.file, object)
	}
	return fetchFailed(err)
}

func fetchFailed(err error) error {
	return apierror.Default(err, apierror.Unavailable.New("The picture could not be fetched from storage. Try again later."))
}

func slowStorage(timeout time.Duration) error {
	return apierror.Unavailable.New("Storage did not deliver the file within %v (ASSETS_TRANSFORM_TIMEOUT). Try again later.", timeout)
}

// close ignores errors, since nothing was written that is still needed.
func (s *source) close() {
	s.cancel(nil)
	if s.isSpooled {
		_ = s.file.Close()
	}
	if s.object != nil {
		_ = s.object.Close()
	}
}

// rewind resets the position, which the worker's descriptor shares.
func (s *source) rewind() error {
	if s.file == nil {
		return nil
	}
	_, err := s.file.Seek(0, io.SeekStart)
	s.noteFailure(err)
	return err
}

// readAt fills p, and notes whether storage was slow or failed.
func (s *source) readAt(p []byte, offset int64) error {
	s.countReader(1)
	defer s.countReader(-1)
	n, err := s.object.ReadAt(p, offset)
	if n == len(p) {
		return nil
	} else if err == nil || errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	s.noteFailure(err)
	return err
}

func (s *source) countReader(change int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.readers > 0 {
		s.readTime += time.Since(s.readingSince)
	}
	s.readers, s.readingSince = s.readers+change, time.Now()
}

func (s *source) timeInStorage() time.Duration {
	s.countReader(0)
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.readTime
}

func (s *source) noteFailure(err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.readErr == nil {
		s.readErr = fetchFailed(err)
	}
}

// failure returns the first error from storage. Whatever the worker made of a file
// that broke off cannot be trusted.
func (s *source) failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.readErr
}
