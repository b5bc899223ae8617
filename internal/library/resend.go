package library

// An upload of the very bytes that a file has already, such as a client's retry.

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"

	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/null"
	"filedock/models"
)

func (s *staged) hasContentsOf(file *models.File) bool {
	return file != nil && file.Complete && file.SHA256.V == s.contents.sha256 && s.DerivedKey == "" && s.original == nil
}

// verifyPrevious reads the file's object if the upload has the same checksum. Sending
// the bytes again is how people mend an object that is lost or damaged.
func (b *Batch) verifyPrevious(ctx context.Context, s *staged) error {
	if s.hasContentsOf(s.previous) {
		s.previousIsDamaged = !b.library.isIntact(ctx, s.previous)
	}
	return ctx.Err()
}

func (l *Library) isIntact(ctx context.Context, file *models.File) bool {
	object, err := l.locations.Open(ctx, file.Storage, file.FilenameDisk.V)
	if err != nil {
		return false
	}
	defer object.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, object)
	return err == nil && hex.EncodeToString(hash.Sum(nil)) == file.SHA256.V
}

// isResendOf reports whether the upload would give file the contents that it has.
func (s *staged) isResendOf(file *models.File) bool {
	return s.hasContentsOf(file) && (!s.previousIsDamaged || file.FilenameDisk != s.previous.FilenameDisk)
}

// recordResend changes only the fields that were sent. The new object is used only
// if the client asked for another location or key.
func (t *transaction) recordResend(ctx context.Context, s *staged, before *models.File) error {
	edited := *before
	s.claimSentText(&edited)
	if err := t.applySentFields(ctx, s, &edited); err != nil {
		return err
	}
	if !s.Fields.Has("title") {
		edited.Title = before.Title
	}
	if !s.typeIsDeclared && mediatype.IsInformative(before.Type.V) {
		edited.Type = before.Type
	} else {
		edited.Type = null.Of(s.contents.mediaType)
	}
	if edited.Type != before.Type && !edited.Thumbhash.Valid {
		edited.Preview = s.contents.previewState()
		edited.ThumbhashDue = edited.Preview == models.PreviewPossible
	}
	if s.contents.charset.Valid {
		edited.Charset = s.contents.charset
	}
	edited.Storage, edited.FilenameDisk = before.Storage, before.FilenameDisk
	s.objectIsSpare = s.changed.Text("filename_disk") == "" && s.object.Storage == before.Storage
	if !s.objectIsSpare {
		edited.Storage, edited.FilenameDisk = s.object.Storage, null.Of(s.object.Key)
		if err := t.discardContents(ctx, before); err != nil {
			return err
		}
	}
	if edited == *before {
		return nil
	}
	return t.updateFile(ctx, before, t.modifiedCopy(&edited))
}
