// Package check looks for trouble: the audit compares records with storage, and
// the health check tries each dependency. It never removes a file or a stray.
package check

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
	"filedock/internal/library"
	"filedock/internal/locations"
	"filedock/internal/tools/progress"
	"filedock/models"
	"filedock/storage"
)

const parallelChecks = 4

// Auditor compares the records with storage.
type Auditor struct {
	DB        *models.DB
	Locations locations.Set
	// Library is used only to adopt strays.
	Library *library.Library
	// DatabaseFile is the path of the SQLite file.
	DatabaseFile string
}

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
	// File and Name are the file's id and name. Both are "" for a stray.
	File, Name string
	Detail     string
}

// Audit is the outcome of comparing the records with storage.
type Audit struct {
	// Objects and Bytes count the contents, versions and derived files that records name.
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
func (a Auditor) Audit(ctx context.Context, checksums bool, bar *progress.Bar) (*Audit, error) {
	// Storage is listed before the database is read. Every object has a row before
	// it is written, so a listed object without one is a stray, or was removed since.
	unclaimed, err := a.listStorage(ctx)
	if err != nil {
		return nil, err
	}
	audit := &Audit{}
	var suspects []models.KnownObject
	err = a.DB.EachObject(ctx, func(known models.KnownObject) {
		location, _ := a.Locations.Find(known.Storage)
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
	if audit.Findings, err = a.examineAll(ctx, suspects, checksums, bar); err != nil {
		return nil, err
	}
	for _, stray := range unclaimed {
		if exists, err := a.Locations.Exists(ctx, stray.Storage, stray.Key); exists || err != nil {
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
func (a Auditor) listStorage(ctx context.Context) (map[string]listed, error) {
	objects, database := map[string]listed{}, config.RealPath(a.DatabaseFile)
	for _, location := range a.Locations {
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

func (a Auditor) examineAll(ctx context.Context, suspects []models.KnownObject, checksums bool, bar *progress.Bar) ([]Finding, error) {
	findings := make([]*Finding, len(suspects))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelChecks)
	for i, known := range suspects {
		group.Go(func() error {
			counter := bar.File(ctx, known.Size)
			defer counter.Done()
			fault, detail := a.examine(ctx, known, checksums, counter)
			if fault == "" {
				return ctx.Err()
			}
			if known.Use == models.UseDerived {
				detail += ", a derived file"
			}
			if known.IsTrashed {
				detail += ", in the trash"
			} else if known.IsVersion {
				detail += ", an earlier version"
			}
			named, err := a.isStillNamed(ctx, known)
			if named {
				findings[i] = &Finding{fault, known.ObjectRef, known.Owner, known.Name, detail}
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

// examine returns no fault for an intact object.
func (a Auditor) examine(ctx context.Context, known models.KnownObject, checksum bool, counter io.Writer) (fault Fault, detail string) {
	object, err := a.Locations.Open(ctx, known.Storage, known.Key)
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
func (a Auditor) isStillNamed(ctx context.Context, known models.KnownObject) (isNamed bool, err error) {
	err = a.DB.EachObjectOf(ctx, known.Owner, func(current models.KnownObject) {
		isNamed = isNamed || current.ObjectRef == known.ObjectRef && current.SHA256 == known.SHA256
	})
	return isNamed, err
}
