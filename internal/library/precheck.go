package library

import (
	"context"
	"errors"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/objects"
	"filedock/internal/tools/mediatype"
)

// Precheck makes those checks of [Batch.Add] that do not need the bytes, for an
// upload whose bytes will come later. It returns the location that they will go to.
func (l *Library) Precheck(ctx context.Context, caller access.Caller, upload Upload) (location string, err error) {
	batch, s := l.NewBatch(caller), &staged{Upload: upload, stream: &stream{}}
	defer batch.Close(ctx)
	if err := runSteps(ctx, s, batch.identify, batch.checkFields, batch.limitSize, batch.precheckKey); err != nil {
		return "", err
	}
	if essence, _ := mediatype.Essence(s.ContentType); mediatype.IsInformative(essence) {
		err = l.checkTypeAllowed(essence)
	}
	return s.object.Storage, err
}

func (b *Batch) precheckKey(ctx context.Context, s *staged) error {
	if s.object.Key == "" {
		return nil
	}
	if err := objects.CheckKey(s.object.Key); err != nil {
		return err
	}
	// A key that another lease holds now may well be free by the last byte.
	if err := b.lease.CheckKeyFree(ctx, s.object.Key, s.id); !errors.Is(err, apierror.Conflict) {
		return err
	}
	return nil
}

// PrecheckReplacement refuses, before it is read, a form that cannot become the
// contents of a file. size is the least that the form's files can add up to.
func (l *Library) PrecheckReplacement(ctx context.Context, caller access.Caller, id string, size int64) error {
	file, err := writableFile(ctx, l.db.Reader, caller, id)
	if err != nil {
		return err
	}
	// A file's first contents may come with derived files, each with a limit of its own.
	if !file.Complete {
		return nil
	}
	return l.fileSizeLimit(caller).check(size)
}
