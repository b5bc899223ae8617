package backup

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"time"

	"filedock/internal/tools/durable"
	"filedock/internal/tools/progress"
	"filedock/models"
	"filedock/storage"
)

const maxHeaderSize = 1 << 20

var errDamaged = errors.New("the backup is damaged or cut short")

type restorer struct {
	Site
	archive *tar.Reader
	seal    seal
	bar     *progress.Bar
	// written holds, by location, the keys to delete if the restore fails.
	written map[string][]string
}

// Restore unpacks a backup into a site that has no database. The database file is
// put in place last, once the whole backup has been verified. If verification or
// copying fails, the objects written so far are deleted. An object that already
// exists in storage must have the same bytes as the one in the backup.
func Restore(ctx context.Context, site Site, in io.Reader, bar *progress.Bar) (summary Summary, err error) {
	if in, err = decompressed(in); err != nil {
		return summary, errDamaged
	}
	r := &restorer{site, tar.NewReader(in), newSeal(), bar, map[string][]string{}}
	if err := r.checkNoDatabase(); err != nil {
		return summary, err
	}
	head, err := r.readHeader()
	if err != nil {
		return summary, err
	}
	bar.Expect(head.Objects, head.Bytes)
	if err := durable.MkdirAll(filepath.Dir(site.Database), 0o750); err != nil {
		return summary, err
	}
	scratch, err := os.MkdirTemp(filepath.Dir(site.Database), storage.ReservedPrefix+"restore-")
	if err != nil {
		return summary, err
	}
	defer os.RemoveAll(scratch)
	database := filepath.Join(scratch, databaseName)
	for _, step := range []func() error{
		func() error { return r.readDatabase(database) },
		func() (err error) { summary, err = r.readObjects(ctx); return err },
		func() error { return prepareDatabase(ctx, database) },
		r.checkNoDatabase,
	} {
		if err := step(); err != nil {
			return summary, errors.Join(err, r.rollBack(context.WithoutCancel(ctx)))
		}
	}
	return summary, publish(database, site.Database)
}

// checkNoDatabase fails if the database file exists. It also fails on a leftover
// write-ahead log, which SQLite would apply to the restored file.
func (r *restorer) checkNoDatabase() error {
	for _, name := range []string{r.Database, r.Database + "-wal"} {
		if _, err := os.Lstat(name); err == nil {
			return fmt.Errorf("%s exists, and a restore overwrites nothing: stop the server and move it away, or restore elsewhere", name)
		} else if !errors.Is(err, os.ErrNotExist) {
			return err
		}
	}
	return nil
}

func (r *restorer) readHeader() (head header, err error) {
	var encoded bytes.Buffer
	if entry, err := r.archive.Next(); err != nil || entry.Name != headerName || entry.Size > maxHeaderSize {
		return head, errors.New("this is not a backup that filedock wrote")
	}
	if r.copyEntry(headerName, &encoded) != nil || json.Unmarshal(encoded.Bytes(), &head) != nil {
		return head, errDamaged
	}
	if head.Format > format {
		return head, fmt.Errorf("the backup has format %d, and this release knows only %d: run a newer Filedock", head.Format, format)
	}
	for _, name := range head.Locations {
		if r.Locations[name] == nil {
			return head, fmt.Errorf("the backup has files of the storage location %q: add it to STORAGE_LOCATIONS", name)
		}
	}
	return head, nil
}

func (r *restorer) readDatabase(filename string) error {
	if entry, err := r.archive.Next(); err != nil || entry.Name != databaseName {
		return errDamaged
	}
	file, err := os.OpenFile(filename, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	return errors.Join(r.copyEntry(databaseName, file), file.Close())
}

func (r *restorer) copyEntry(name string, to io.Writer) error {
	hash := sha256.New()
	_, err := io.Copy(io.MultiWriter(to, hash), r.archive)
	r.seal.add(name, hash.Sum(nil))
	return truncationAsDamage(err)
}

func truncationAsDamage(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return errDamaged
	}
	return err
}

// readObjects restores each object until it reaches the seal, and then verifies
// the seal.
func (r *restorer) readObjects(ctx context.Context) (summary Summary, err error) {
	for {
		entry, err := r.archive.Next()
		if err != nil {
			return summary, errDamaged
		}
		if entry.Name == sealName {
			if sum, err := io.ReadAll(io.LimitReader(r.archive, maxHeaderSize)); err != nil || string(sum) != r.seal.String() {
				return summary, errDamaged
			}
			return summary, nil
		}
		if err := r.readObject(ctx, entry); err != nil {
			return summary, fmt.Errorf("%s: %w", entry.Name, truncationAsDamage(err))
		}
		summary.Objects, summary.Bytes = summary.Objects+1, summary.Bytes+entry.Size
	}
}

func (r *restorer) readObject(ctx context.Context, entry *tar.Header) error {
	name, key, ok := parseObjectName(entry.Name)
	location := r.Locations[name]
	if !ok || location == nil || entry.Typeflag != tar.TypeReg {
		return errDamaged
	}
	counter := r.bar.File(ctx, entry.Size)
	defer counter.Done()
	hash := sha256.New()
	body := io.TeeReader(r.archive, io.MultiWriter(hash, counter))
	defer func() { r.seal.add(entry.Name, hash.Sum(nil)) }()

	existing, err := location.Open(ctx, key)
	if errors.Is(err, storage.ErrNotFound) {
		if err = location.Put(ctx, key, body, storage.PutOptions{}); !errors.Is(err, storage.ErrExists) {
			r.written[name] = append(r.written[name], key)
		}
		return err
	} else if err != nil {
		return err
	}
	defer existing.Close()
	existingHash := sha256.New()
	_, bodyErr := io.Copy(io.Discard, body)
	_, existingErr := io.Copy(existingHash, existing)
	if err := errors.Join(bodyErr, existingErr); err != nil || bytes.Equal(existingHash.Sum(nil), hash.Sum(nil)) {
		return err
	}
	return errors.New("storage has other bytes under this name, and a restore overwrites nothing: move them away")
}

func (r *restorer) rollBack(ctx context.Context) (err error) {
	for name, keys := range r.written {
		err = errors.Join(err, r.Locations[name].Delete(ctx, keys...))
	}
	return err
}

// prepareDatabase checks that this release can open the database, and moves its event
// ids on. The time in milliseconds is above any id that has been given out since.
func prepareDatabase(ctx context.Context, filename string) error {
	db, err := models.Open(ctx, models.Options{Filename: filename})
	if err != nil {
		return err
	}
	return errors.Join(db.SkipEventIDs(ctx, time.Now().UnixMilli()), db.Close())
}
