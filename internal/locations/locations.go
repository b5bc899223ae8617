// Package locations finds storage locations by name, reads objects from them,
// and turns the drivers' failures into API errors. It uses no database, and
// neither writes nor removes objects: package objects does that.
package locations

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"
	"time"

	"filedock/internal/apierror"
	"filedock/storage"
)

// Location is a named place that stores objects.
type Location struct {
	Name    string
	Adapter storage.Adapter
	// IsRemote is set for a bucket.
	IsRemote bool
	// Redirect sends downloads to a presigned URL.
	Redirect bool
	// Address is the folder or bucket prefix. Locations can overlap, so only the
	// address and a key together identify an object.
	Address string
}

// Set is the configured locations. The first is the default.
type Set []Location

// Default returns the name of the location that new files go to.
func (s Set) Default() string { return s[0].Name }

// Choose checks a name that a client gave. "" stands for the default.
func (s Set) Choose(name string) (string, error) {
	name = cmp.Or(name, s.Default())
	if _, err := s.Find(name); err == nil {
		return name, nil
	}
	names := make([]string, len(s))
	for i, location := range s {
		names[i] = location.Name
	}
	return "", apierror.InvalidPayload.New("%.80q is not a storage location. There are: %s.", name, strings.Join(names, ", ")).On("storage")
}

// Find returns the location that a record names.
func (s Set) Find(name string) (Location, error) {
	for _, location := range s {
		if location.Name == name {
			return location, nil
		}
	}
	return Location{}, apierror.Unavailable.New("The storage location %q is no longer in STORAGE_LOCATIONS.", name)
}

// CheckSize returns a 413 if a location cannot store an object of size bytes.
func (s Set) CheckSize(name string, size int64) error {
	location, err := s.Find(name)
	if err != nil {
		return err
	}
	if limiter, isLimited := location.Adapter.(storage.SizeLimiter); isLimited && size > limiter.MaxObjectSize() {
		return apierror.ContentTooLarge.New("The file has %d bytes, and the storage location %q takes at most %d at its PART_SIZE.",
			size, name, limiter.MaxObjectSize()).Because(storage.ErrTooLarge)
	}
	return nil
}

// Open opens an object. If there is none, the error wraps [storage.ErrNotFound].
func (s Set) Open(ctx context.Context, name, key string) (storage.Object, error) {
	location, err := s.Find(name)
	if err != nil {
		return nil, err
	}
	object, err := location.Adapter.Open(ctx, key)
	if remote, isRemote := object.(storage.RemoteObject); isRemote {
		return &remoteObject{object, remote, location}, nil
	}
	return object, Explain(name, err)
}

// Exists reports whether a location has an object under the key.
func (s Set) Exists(ctx context.Context, name, key string) (bool, error) {
	object, err := s.Open(ctx, name, key)
	if errors.Is(err, storage.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return true, object.Close()
}

// remoteObject turns a failure in the middle of a read into an API error.
type remoteObject struct {
	storage.Object
	storage.RemoteObject
	location Location
}

func (r *remoteObject) Read(p []byte) (int, error) {
	n, err := r.Object.Read(p)
	if err != io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		err = Explain(r.location.Name, err)
	}
	return n, err
}

// RedirectURL returns a presigned URL for an object from [Set.Open] if its
// location redirects downloads, and otherwise "". The URL can be relied on for
// validFor, which may be less than the link asks for.
func RedirectURL(ctx context.Context, object storage.Object, link storage.Link) (target string, validFor time.Duration, err error) {
	remote, isRemote := object.(*remoteObject)
	if !isRemote || !remote.location.Redirect {
		return "", 0, nil
	}
	validFor = link.Lifetime
	// Ask before signing. If the credentials are refreshed in between, the URL then
	// lasts longer than was promised, not shorter.
	if limiter, isLimited := remote.location.Adapter.(storage.LinkLimiter); isLimited {
		limit, err := limiter.MaxLinkLifetime(ctx)
		if err != nil {
			return "", 0, Explain(remote.location.Name, err)
		}
		validFor = min(validFor, limit)
	}
	target, err = remote.Presign(ctx, link)
	return target, validFor, Explain(remote.location.Name, err)
}

// Revision returns the [storage.RevisedObject] revision of an object from [Set.Open], or "".
func Revision(object storage.Object) string {
	if remote, isRemote := object.(*remoteObject); isRemote {
		object = remote.Object
	}
	if revised, ok := object.(storage.RevisedObject); ok {
		return revised.Revision()
	}
	return ""
}

// Explain turns a driver's error into an API error that names the location and
// wraps the cause.
func Explain(name string, err error) error {
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, storage.ErrFull):
		return apierror.InsufficientStorage.New("The storage location %q is full, so nothing was stored.", name).Because(err)
	case errors.Is(err, storage.ErrTooLarge):
		return apierror.ContentTooLarge.New("The file is larger than the storage location %q takes at its PART_SIZE.", name).Because(err)
	}
	return apierror.Default(err, apierror.Unavailable.New("The storage location %q is unavailable. Try again later.", name))
}
