// Package storage is the contract between Filedock and the places that hold its
// bytes. It owns the driver interfaces, their errors and the rules for keys. Each
// driver is a sub-package and passes the storagetest suite.
//
// This package and its drivers deal only in keys and bytes. They must not touch
// the database, or decide which objects to delete.
package storage

import (
	"context"
	"errors"
	"io"
	"os"
	"time"
)

// Drivers wrap these errors. Any other error means the location is unavailable.
var (
	ErrNotFound   = errors.New("no object has this key")
	ErrExists     = errors.New("an object has this key already")
	ErrFull       = errors.New("no space is left")
	ErrTooLarge   = errors.New("the object is larger than the location takes")
	ErrInvalidKey = errors.New("invalid key")
)

// Adapter stores immutable objects under keys. It is safe for concurrent use, but
// callers never run two writes (Put, Copy or Delete) on one key at once.
//
// Every method returns ErrInvalidKey for a key that fails [CheckKey]. A location
// that cannot be reached is never reported as ErrNotFound.
//
// No methods will be added to Adapter: new features are optional interfaces.
type Adapter interface {
	// Put stores body, whose length is unknown, in bounded memory. The object
	// appears whole or not at all, and survives a power cut once Put returns nil.
	// Put fails with ErrExists rather than overwrite. It stops when ctx ends or body
	// fails, and wraps that error. After an error other than ErrExists the object
	// may or may not exist; call Delete to make sure that it is gone.
	Put(ctx context.Context, key string, body io.Reader, options PutOptions) error

	// Open returns the object, or ErrNotFound. Reads may fail once ctx ends, and
	// with ErrNotFound once the object has been deleted.
	Open(ctx context.Context, key string) (Object, error)

	// Delete durably removes the objects, and whatever an interrupted write to
	// their keys left behind. A key with no object is not an error.
	Delete(ctx context.Context, keys ...string) error
}

// PutOptions describes an object to drivers that can record it.
type PutOptions struct {
	ContentType string
}

// Object is an open object. ReadAt neither uses nor moves the Seek position.
type Object interface {
	io.ReadSeekCloser
	io.ReaderAt
	Size() int64
}

// LocalObject is an Object that is a file on this machine, which a decoder can
// then use in place of a copy. Closing the Object closes the file.
type LocalObject interface {
	OSFile() *os.File
}

// RemoteObject is an Object that is fetched over a network as it is read.
type RemoteObject interface {
	// WillRead hints that only length bytes will be read from the current position,
	// so that no more are fetched. Reading past them still works.
	WillRead(length int64)
	// Presign returns a URL from which anyone can GET the object until the link expires.
	Presign(ctx context.Context, link Link) (string, error)
}

// RevisedObject is an Object that can tell when another program has overwritten it.
type RevisedObject interface {
	// Revision changes whenever the bytes under the key do. It is "" if that is not known.
	Revision() string
}

// Link sets how long a presigned URL is valid, and the headers of its response.
type Link struct {
	Lifetime                        time.Duration
	ContentType, ContentDisposition string
}

// Copier is an Adapter that can duplicate an object without streaming it.
type Copier interface {
	// Copy copies the object at from to the key to, with the same guarantees as Put.
	// It returns ErrNotFound if from is missing.
	Copy(ctx context.Context, from, to string) error
}

// Lister is an Adapter that can list its objects. Only an operator's commands use
// it, never a request.
type Lister interface {
	// List calls found, in any order, for every object that exists for the whole
	// duration of the call. It stops at the first error that found returns. Objects
	// stored by other programs are listed too, even if their keys fail [CheckKey].
	List(ctx context.Context, found func(key string, size int64) error) error
}

// SizeLimiter is an Adapter that cannot store objects above some size. It lets a
// caller refuse an upload of known length before the bytes are sent.
type SizeLimiter interface {
	// MaxObjectSize returns the size in bytes above which Put fails with ErrTooLarge.
	MaxObjectSize() int64
}

// LinkLimiter is an Adapter whose presigned URLs can stop working before
// [Link.Lifetime] ends, as when temporary credentials sign them.
type LinkLimiter interface {
	// MaxLinkLifetime returns the longest that a URL presigned now can be relied on.
	// It returns 0 if the URL may stop working at any time.
	MaxLinkLifetime(ctx context.Context) (time.Duration, error)
}
