package library

// The steps of [Batch.Add], in the order in which they run. Those that look at the
// bytes are in filetype.go.

import (
	"cmp"
	"context"
	"path"
	"regexp"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/library/edits"
	"filedock/internal/library/objects"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/text"
	"filedock/query"
)

// identify decides which file the upload is for, and checks that the caller may write it.
func (b *Batch) identify(ctx context.Context, s *staged) error {
	if s.Replaces != "" {
		return b.identifyExisting(ctx, s)
	}
	if err := b.caller.Check(access.Create, query.Files); err != nil {
		return err
	}
	if s.Fields.ID == "" {
		// The file gets its id together with its key.
		s.hasNewID = true
		return nil
	}
	s.id = s.Fields.ID
	return checkIDFree(ctx, b.library.db.Reader, s.id)
}

func (b *Batch) identifyExisting(ctx context.Context, s *staged) (err error) {
	s.id = s.Replaces
	s.previous, err = writableFile(ctx, b.library.db.Reader, b.caller, s.id)
	return err
}

// checkFields checks the client's fields, and takes from them the name, the
// declared type and the location.
func (b *Batch) checkFields(ctx context.Context, s *staged) (err error) {
	s.contents.filename = cmp.Or(s.Fields.Text("filename_download"), text.Truncate(s.Filename, maxLength("filename_download")))
	if s.contents.filename == "" && s.previous != nil {
		s.contents.filename, s.nameIsInherited = s.previous.FilenameDownload, s.previous.FilenameDownload != ""
	}
	if !mediatype.IsInformative(s.ContentType) {
		s.ContentType = s.Fields.Text("type")
	}
	s.typeIsDeclared = mediatype.IsInformative(s.ContentType)
	if s.ContentType == "" && s.previous != nil && !s.previous.Complete {
		s.ContentType, s.typeIsInherited = s.previous.Type.V, true
	}
	if s.changed, err = edits.ChangedFields(s.previous, s.Fields, query.Files, b.caller); err != nil {
		return err
	}
	location := s.changed.Text("storage")
	if location == "" && s.previous != nil {
		location = s.previous.Storage
	}
	if s.object.Storage, err = b.library.locations.Choose(location); err != nil {
		return err
	}
	s.object.Key = s.changed.Text("filename_disk")
	return checkFolderUse(ctx, b.library.db.Reader, b.caller, "folder", s.changed.Text("folder"))
}

// limitSize makes the stream fail as soon as it passes the size limit or the
// owner's quota, and refuses at once an announced length that would.
func (b *Batch) limitSize(ctx context.Context, s *staged) error {
	// credit is what the request frees, less what it has sent so far.
	owner, credit := b.caller.UserID, -b.size
	if s.previous != nil {
		freed, err := b.library.freedByReplacing(ctx, s.previous)
		if err != nil {
			return err
		}
		owner, credit = s.previous.UploadedBy.V, credit+freed
	}
	quota, err := b.library.quotas.remaining(ctx, b.library.db.Reader, owner)
	if err != nil {
		return err
	}
	perFile := b.library.fileSizeLimit(b.caller)
	if err := perFile.check(s.Length); err != nil {
		return err
	}
	if err := b.library.locations.CheckSize(s.object.Storage, s.Length); err != nil {
		return err
	}
	s.stream.limit = perFile
	if room := max(quota.bytes, 0) + credit; quota != noLimit && room < perFile.bytes {
		s.stream.limit = sizeLimit{room, quota.exceeded}
	}
	return s.stream.limit.check(s.Length)
}

// reserveKey names the object <id>.<ext>. Objects never change, so a replacement,
// or a file whose plain name is in use, gets <id>-<suffix>.<ext>. A copy from
// another system keeps its key if that is vacant.
func (b *Batch) reserveKey(ctx context.Context, s *staged) (err error) {
	extension := extensionFor(s.contents.filename, s.contents.mediaType)
	if s.hasNewID && s.object.Key == "" && s.original == nil {
		s.id, err = b.lease.ReserveNewID(ctx, s.object.Storage, extension)
		s.object.Key = s.id + extension
		return err
	} else if s.hasNewID {
		s.id = uuid.NewString()
	}
	if s.object.Key != "" {
		return b.lease.ReserveNamed(ctx, s.object, s.id)
	}
	if s.original != nil && objects.CheckKey(s.original.key()) == nil {
		s.object.Key = s.original.key()
		if reserved, err := b.lease.ReserveIfVacant(ctx, s.object); reserved || err != nil {
			return err
		}
	}
	s.object.Key = s.id + extension
	// A presigned URL of a deleted file with this id would open a new object of the same name.
	location, _ := b.library.locations.Find(s.object.Storage)
	if isFirstContents := s.previous == nil || !s.previous.FilenameDisk.Valid; isFirstContents && !location.Redirect {
		if reserved, err := b.lease.ReserveIfVacant(ctx, s.object); reserved || err != nil {
			return err
		}
	}
	s.object.Key = objects.UniqueKey(s.id, extension)
	return b.lease.Reserve(ctx, s.object)
}

var safeExtension = regexp.MustCompile(`^\.[A-Za-z0-9_+-]{1,16}$`)

func extensionFor(filename, mediaType string) string {
	if extension := path.Ext(filename); extension != filename && safeExtension.MatchString(extension) {
		return extension
	}
	return mediatype.Extension(mediaType)
}

func (b *Batch) store(ctx context.Context, s *staged) error {
	err := b.lease.Put(ctx, s.object, s.stream, s.contents.mediaType)
	// If the body broke off or was too large, that is the cause of storage's error too.
	if s.stream.failure != nil {
		return s.stream.failure
	}
	return err
}
