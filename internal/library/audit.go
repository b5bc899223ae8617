package library

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"filedock/internal/config"
	"filedock/internal/progress"
	"filedock/models"
	"filedock/storage"
)

const parallelChecks = 4

// Fault is a way in which the records and storage disagree.
type Fault string

// The faults.
const (
	Missing    Fault = "missing"
	Damaged    Fault = "damaged"
	Unreadable Fault = "unreadable"
	Stray      Fault = "stray"
)

// Finding is one object with a fault.
type Finding struct {
	Fault Fault
	models.ObjectRef
	// File is "" for a stray.
	File   string
	Detail string
}

// Audit is the outcome of comparing the records with storage.
type Audit struct {
	// Objects and Bytes count the contents and derived files that records name.
	Objects  int
	Bytes    int64
	Findings []Finding
}

type listed struct {
	models.ObjectRef
	size int64
}

// Audit compares every record with storage, by size or by checksum. It changes
// nothing, and may run beside a server.
func (l *Library) Audit(ctx context.Context, checksums bool, bar *progress.Bar) (*Audit, error) {
	// Storage is read first. An object is in the database before it is written, so
	// one that is listed and then not named is a stray, or has been removed since.
	unclaimed, err := l.listStorage(ctx)
	if err != nil {
		return nil, err
	}
	audit := &Audit{}
	var suspects []models.KnownObject
	err = l.db.EachObject(ctx, func(known models.KnownObject) {
		location, _ := l.location(known.Storage)
		found, isListed := unclaimed[location.Address+known.Key]
		delete(unclaimed, location.Address+known.Key)
		if known.Use != models.UseContents && known.Use != models.UseDerived {
			return
		}
		audit.Objects, audit.Bytes = audit.Objects+1, audit.Bytes+known.Size
		if checksums || !isListed || found.size != known.Size {
			suspects = append(suspects, known)
			bar.Expect(1, known.Size)
		}
	})
	if err != nil {
		return nil, err
	}
	if audit.Findings, err = l.examineAll(ctx, suspects, checksums, bar); err != nil {
		return nil, err
	}
	for _, stray := range unclaimed {
		if exists, err := l.exists(ctx, stray.ObjectRef); exists || err != nil {
			audit.Findings = append(audit.Findings, Finding{Fault: Stray, ObjectRef: stray.ObjectRef, Detail: progress.Size(stray.size)})
		}
	}
	slices.SortFunc(audit.Findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(a.Fault, b.Fault), cmp.Compare(a.Storage, b.Storage), cmp.Compare(a.Key, b.Key))
	})
	return audit, ctx.Err()
}

// listStorage returns the objects by address. It leaves out the database, which
// may lie in a location's folder.
func (l *Library) listStorage(ctx context.Context) (map[string]listed, error) {
	objects, database := map[string]listed{}, config.RealPath(l.settings.Database.Filename)
	for _, location := range l.locations {
		lister, ok := location.Adapter.(storage.Lister)
		if !ok {
			continue
		}
		err := lister.List(ctx, func(key string, size int64) error {
			if address := location.Address + key; !strings.HasPrefix(address, database) {
				objects[address] = listed{models.ObjectRef{Storage: location.Name, Key: key}, size}
			}
			return nil
		})
		if err != nil {
			return nil, fmt.Errorf("list the storage location %s: %w", location.Name, err)
		}
	}
	return objects, nil
}

func (l *Library) examineAll(ctx context.Context, suspects []models.KnownObject, checksums bool, bar *progress.Bar) ([]Finding, error) {
	findings := make([]*Finding, len(suspects))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelChecks)
	for i, known := range suspects {
		group.Go(func() error {
			counter := bar.File(ctx, known.Size)
			defer counter.Done()
			fault, detail := l.examine(ctx, known, checksums, counter)
			if fault == "" {
				return ctx.Err()
			}
			named, err := l.isStillNamed(ctx, known)
			if named {
				findings[i] = &Finding{fault, known.ObjectRef, known.Owner, detail}
			}
			return err
		})
	}
	err := group.Wait()
	var faults []Finding
	for _, finding := range findings {
		if finding != nil {
			faults = append(faults, *finding)
		}
	}
	return faults, err
}

// examine returns no fault for a sound object.
func (l *Library) examine(ctx context.Context, known models.KnownObject, checksum bool, counter io.Writer) (fault Fault, detail string) {
	object, err := l.open(ctx, known.ObjectRef)
	if errors.Is(err, storage.ErrNotFound) {
		return Missing, progress.Size(known.Size)
	} else if err != nil {
		return Unreadable, err.Error()
	}
	defer object.Close()
	if object.Size() != known.Size {
		return Damaged, fmt.Sprintf("%d bytes, recorded as %d", object.Size(), known.Size)
	}
	if !checksum {
		return "", ""
	}
	hash := sha256.New()
	if _, err := io.Copy(io.MultiWriter(hash, counter), object); err != nil {
		return Unreadable, err.Error()
	}
	if hex.EncodeToString(hash.Sum(nil)) != known.SHA256 {
		return Damaged, "its checksum is not the recorded one"
	}
	return "", ""
}

// isStillNamed is false for an object whose file was replaced or deleted meanwhile.
func (l *Library) isStillNamed(ctx context.Context, known models.KnownObject) (bool, error) {
	file, err := l.db.File(ctx, known.Owner)
	if errors.Is(err, models.ErrNotFound) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	for _, derived := range models.ParseDerived(file.Derived.V) {
		if derived.Object() == known.ObjectRef {
			return true, nil
		}
	}
	ref, _ := file.Object()
	return ref == known.ObjectRef && file.SHA256.V == known.SHA256, nil
}
