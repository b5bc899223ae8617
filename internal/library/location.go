package library

import (
	"cmp"
	"context"
	"errors"
	"io"
	"strings"

	"filedock/internal/apierror"
	"filedock/models"
	"filedock/storage"
)

// Location is a named place that stores objects.
type Location struct {
	Name    string
	Adapter storage.Adapter
	// Redirect sends downloads to a presigned URL.
	Redirect bool
	// Address and a key together are the same for one object in any location.
	Address string
}

// chooseLocation checks a name that a client gave. "" is the default.
func (l *Library) chooseLocation(name string) (string, error) {
	name = cmp.Or(name, l.locations[0].Name)
	names := make([]string, len(l.locations))
	for i, location := range l.locations {
		if names[i] = location.Name; location.Name == name {
			return name, nil
		}
	}
	return "", apierror.InvalidPayload.New("%.80q is not a storage location. There are: %s.", name, strings.Join(names, ", ")).On("storage")
}

// location returns the one that a record names.
func (l *Library) location(name string) (Location, error) {
	for _, location := range l.locations {
		if location.Name == name {
			return location, nil
		}
	}
	return Location{}, apierror.Unavailable.New("The storage location %q is no longer in STORAGE_LOCATIONS.", name)
}

func (l *Library) adapter(name string) (storage.Adapter, error) {
	location, err := l.location(name)
	return location.Adapter, err
}

// open keeps storage.ErrNotFound recognisable for its callers.
func (l *Library) open(ctx context.Context, ref models.ObjectRef) (storage.Object, error) {
	location, err := l.location(ref.Storage)
	if err != nil {
		return nil, err
	}
	object, err := location.Adapter.Open(ctx, ref.Key)
	if remote, isRemote := object.(storage.RemoteObject); isRemote {
		return &remoteObject{object, remote, location}, nil
	}
	return object, storageFailure(ref.Storage, err)
}

// remoteObject puts a failure in mid-read in a client's terms.
type remoteObject struct {
	storage.Object
	storage.RemoteObject
	location Location
}

func (r *remoteObject) Read(p []byte) (int, error) {
	n, err := r.Object.Read(p)
	if err != io.EOF { //nolint:errorlint // only a bare io.EOF is a clean end
		err = storageFailure(r.location.Name, err)
	}
	return n, err
}

// Redirect returns a presigned URL for the asset if its location sends downloads
// there, and otherwise "".
func (a *Asset) Redirect(ctx context.Context, link storage.Link) (string, error) {
	remote, isRemote := a.Object.(*remoteObject)
	if !isRemote || !remote.location.Redirect {
		return "", nil
	}
	target, err := remote.Presign(ctx, link)
	return target, storageFailure(remote.location.Name, err)
}

func (l *Library) exists(ctx context.Context, ref models.ObjectRef) (bool, error) {
	object, err := l.open(ctx, ref)
	if errors.Is(err, storage.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	return true, object.Close()
}

func storageFailure(location string, err error) error {
	switch {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, storage.ErrFull):
		return apierror.InsufficientStorage.New("The storage location %q is full, so nothing was stored.", location).Because(err)
	case errors.Is(err, storage.ErrTooLarge):
		return apierror.ContentTooLarge.New("The file is larger than the storage location %q takes at its PART_SIZE.", location).Because(err)
	}
	return apierror.Default(err, apierror.Unavailable.New("The storage location %q is unavailable. Try again later.", location))
}
