package backup

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"filedock/internal/tools/progress"
	"filedock/models"
	"filedock/storage"
)

// Site is where an installation keeps its data.
type Site struct {
	// Database is the SQLite file.
	Database  string
	Locations map[string]storage.Adapter
}

type writer struct {
	archive *tar.Writer
	seal    seal
	began   time.Time
}

// Write writes a point-in-time backup while servers keep running. faults lists the
// objects that were missing or damaged; the backup is still valid for all the
// others.
func Write(ctx context.Context, site Site, out io.Writer, bar *progress.Bar) (summary Summary, faults []string, err error) {
	db, err := models.Open(ctx, models.Options{Filename: site.Database, AsFound: true})
	if err != nil {
		return summary, nil, err
	}
	defer db.Close()
	holder := db.NewHolder()
	defer holder.End()
	// Pause removals before taking the snapshot, so that no object that the snapshot
	// refers to is deleted before it is copied.
	if err := db.PauseRemovals(ctx, holder); err != nil {
		return summary, nil, err
	}
	defer func() { err = errors.Join(err, db.ResumeRemovals(context.WithoutCancel(ctx), holder)) }()
	snapshot, objects, err := takeSnapshot(ctx, db, filepath.Dir(site.Database))
	if err != nil {
		return summary, nil, fmt.Errorf("copy the database: %w", err)
	}
	defer snapshot.Close()

	w := &writer{tar.NewWriter(out), newSeal(), time.Now().Truncate(time.Second)}
	head, err := w.buildHeader(site, objects)
	if err != nil {
		return summary, nil, err
	}
	bar.Expect(head.Objects, head.Bytes)
	if err := w.begin(head, snapshot); err != nil {
		return summary, nil, err
	}
	for _, known := range objects {
		fault, err := w.addObject(ctx, site.Locations[known.Storage], known, bar)
		if err != nil {
			return summary, faults, fmt.Errorf("copy %s from %s: %w", known.Key, known.Storage, err)
		} else if fault != "" {
			faults = append(faults, fmt.Sprintf("%s  %s/%s  %q  file %s", fault, known.Storage, known.Key, known.Name, known.Owner))
		}
	}
	return head.Summary, faults, w.end()
}

// takeSnapshot returns an open copy of the database, already unlinked from disk,
// and the objects to back up with it.
func takeSnapshot(ctx context.Context, db *models.DB, parentDir string) (snapshot *os.File, objects []models.KnownObject, err error) {
	scratch, err := os.MkdirTemp(parentDir, storage.ReservedPrefix+"backup-")
	if err != nil {
		return nil, nil, err
	}
	defer os.RemoveAll(scratch)
	filename := filepath.Join(scratch, databaseName)
	if err := db.Snapshot(ctx, filename); err != nil {
		return nil, nil, err
	}
	copied, err := models.Open(ctx, models.Options{Filename: filename, AsFound: true})
	if err != nil {
		return nil, nil, err
	}
	err = copied.EachObject(ctx, func(known models.KnownObject) {
		if known.Use != models.UseVariant && known.Use != models.UsePending {
			objects = append(objects, known)
		}
	})
	if err := errors.Join(err, copied.Close()); err != nil {
		return nil, nil, err
	}
	snapshot, err = os.Open(filename)
	return snapshot, objects, err
}

func (w *writer) buildHeader(site Site, objects []models.KnownObject) (header, error) {
	head := header{Format: format, CreatedOn: w.began.UTC().Format(time.RFC3339), Locations: []string{}}
	for _, known := range objects {
		if site.Locations[known.Storage] == nil {
			return head, fmt.Errorf("there are files in the storage location %q, which is not in STORAGE_LOCATIONS", known.Storage)
		}
		if !slices.Contains(head.Locations, known.Storage) {
			head.Locations = append(head.Locations, known.Storage)
		}
		head.Objects, head.Bytes = head.Objects+1, head.Bytes+known.Size
	}
	return head, nil
}

func (w *writer) begin(head header, snapshot *os.File) error {
	encoded, err := json.Marshal(head)
	if err != nil {
		return err
	}
	if _, err := w.add(headerName, int64(len(encoded)), bytes.NewReader(encoded)); err != nil {
		return err
	}
	info, err := snapshot.Stat()
	if err == nil {
		_, err = w.add(databaseName, info.Size(), snapshot)
	}
	return err
}

// addObject copies one object into the archive. fault is "missing", "damaged" or
// "". A damaged object is still copied, since it may be the only copy left.
func (w *writer) addObject(ctx context.Context, location storage.Adapter, known models.KnownObject, bar *progress.Bar) (fault string, err error) {
	counter := bar.File(ctx, known.Size)
	defer counter.Done()
	object, err := location.Open(ctx, known.Key)
	if errors.Is(err, storage.ErrNotFound) {
		return "missing", nil
	} else if err != nil {
		return "", err
	}
	defer object.Close()
	sum, err := w.add(objectName(known.Storage, known.Key), object.Size(), io.TeeReader(object, counter))
	if known.SHA256 != "" && hex.EncodeToString(sum) != known.SHA256 {
		fault = "damaged"
	}
	return fault, err
}

func (w *writer) end() error {
	sum := w.seal.String()
	if _, err := w.add(sealName, int64(len(sum)), strings.NewReader(sum)); err != nil {
		return err
	}
	return w.archive.Close()
}

func (w *writer) add(name string, size int64, body io.Reader) (sum []byte, err error) {
	if err := w.archive.WriteHeader(&tar.Header{Name: name, Size: size, Mode: 0o600, ModTime: w.began}); err != nil {
		return nil, err
	}
	hash := sha256.New()
	if _, err := io.CopyN(io.MultiWriter(w.archive, hash), body, size); err != nil {
		return nil, err
	}
	sum = hash.Sum(nil)
	w.seal.add(name, sum)
	return sum, nil
}
