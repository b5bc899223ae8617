package library

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"path"
	"slices"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/imaging"
	"filedock/internal/library/thumbnails"
	"filedock/internal/locations"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/null"
	"filedock/internal/tools/title"
	"filedock/metadata"
)

// decideType sets the type as far as the first bytes show it, for the object's key
// and for storage. It refuses the upload if no type that it may turn out to have is
// allowed.
func (b *Batch) decideType(ctx context.Context, s *staged) error {
	head, err := s.stream.peek(mediatype.SniffLength)
	if err != nil {
		return err
	}
	if s.CheckStart != nil {
		if err := s.CheckStart(head); err != nil {
			return err
		}
	}
	s.contents.mediaType = mediatype.Detect(s.ContentType, s.contents.filename, head)
	// A label is kept as it was sent, unless that would cost the file its previews.
	if usual := mediatype.UsualName(s.contents.mediaType); imaging.KindOf(usual) != imaging.KindOf(s.contents.mediaType) {
		s.contents.mediaType = usual
	}
	candidates := candidateTypes(s)
	if !slices.ContainsFunc(candidates, func(candidate string) bool { return b.checkType(s, candidate) == nil }) {
		return b.checkType(s, s.contents.mediaType)
	}
	if len(candidates) == 1 {
		return b.checkLabel(s, head)
	}
	if head, err = s.stream.peek(headSize); err != nil {
		return err
	}
	// A failure to read the metadata is logged when the whole file is measured.
	info, _ := metadata.Extract(ctx, bytes.NewReader(head), int64(len(head)))
	s.contents.mediaType, err = refineType(s.contents.filename, bytes.NewReader(head), int64(len(head)), info)
	return err
}

// checkLabel refuses an upload whose type is allowed, but whose bytes are clearly
// another kind of file that is not. Another system's files are copied as they are.
func (b *Batch) checkLabel(s *staged, head []byte) error {
	allowsEverything := len(s.OnlyTypes) == 0 && slices.Contains(b.library.settings.MimeTypeAllowList, "*/*")
	if allowsEverything || s.original != nil {
		return nil
	}
	found := mediatype.Contradiction(s.contents.mediaType, head)
	if found == "" {
		return nil
	}
	refusal, isRefused := errors.AsType[*apierror.Error](b.checkType(s, found))
	if !isRefused {
		return nil
	}
	return refusal.Kind.New("The file is labelled %s, but its contents are %s. %s", s.contents.mediaType, found, refusal.Message).On(refusal.Field)
}

// candidateTypes returns the types that an upload can have, given its first bytes.
func candidateTypes(s *staged) []string {
	if mediatype.IsInformative(s.ContentType) {
		return []string{s.contents.mediaType}
	}
	return mediatype.Candidates(s.contents.filename, s.stream.head)
}

func refineType(filename string, contents io.ReaderAt, size int64, info metadata.Info) (string, error) {
	return mediatype.Refine(mediatype.File{Name: filename, Contents: contents, Size: size, HasAudio: info.HasAudio, HasVideo: info.HasVideo})
}

// confirmType decides the final type from the stored object, and checks it.
func (b *Batch) confirmType(ctx context.Context, s *staged, stored *headThenObject) (err error) {
	if s.stream.size >= headSize && len(candidateTypes(s)) > 1 {
		s.contents.mediaType, err = refineType(s.contents.filename, stored, s.contents.size, s.contents.info)
		// A type that rests on a failed read could be wrongly refused, or wrongly allowed.
		if stored.failure != nil {
			err = stored.failure
		}
		if err != nil {
			return locations.Explain(s.object.Storage, err)
		}
	}
	// Only ffprobe can tell whether a rarer container, such as FLV, has any video.
	if probed := s.contents.probedType; probed != "" && !mediatype.IsInformative(s.ContentType) && imaging.KindOf(probed) != imaging.KindOf(s.contents.mediaType) {
		s.contents.mediaType = probed
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return b.checkType(s, s.contents.mediaType)
}

func (b *Batch) checkType(s *staged, mediaType string) error {
	if len(s.OnlyTypes) > 0 && !mediatype.Match(s.OnlyTypes, mediaType) {
		return apierror.InvalidPayload.New("The file's type, %s, is not in options.filterMimeType.", mediaType)
	}
	return b.library.checkTypeAllowed(mediaType)
}

func (l *Library) checkTypeAllowed(mediaType string) error {
	if allowed := l.settings.MimeTypeAllowList; !mediatype.Match(allowed, mediaType) {
		return apierror.InvalidPayload.New("Files of type %s are not accepted. FILES_MIME_TYPE_ALLOW_LIST allows: %s.",
			mediaType, strings.Join(allowed, ", ")).On("type")
	}
	return nil
}

// describe reads the metadata and the final type of the stored bytes, and decides
// the charset and the default title.
func (b *Batch) describe(ctx context.Context, s *staged) error {
	stored := b.library.readStored(ctx, s.stream, s.object)
	defer stored.close()
	b.library.measureFrom(ctx, &s.contents, s.stream, stored)
	if err := b.confirmType(ctx, s, stored); err != nil {
		return err
	}
	// A resumable upload has its Content-Type in the "type" field.
	fields := s.Fields.WithCharsetOf("", s.contents.filename)
	s.contents.charset = null.IfZero(fields.Text("charset"))
	// The charset of a record without contents was meant for these bytes.
	s.contents.setsCharset = fields.Has("charset") || s.previous != nil && s.previous.Complete
	if s.contents.filename == "" {
		s.contents.filename = path.Base(s.object.Key)
	}
	stem := strings.TrimSuffix(s.contents.filename, path.Ext(s.contents.filename))
	s.DefaultTitle = cmp.Or(s.DefaultTitle, title.From(stem), title.From(s.contents.filename))
	return thumbnails.CheckUpload(s.DerivedKey, s.contents.info)
}
