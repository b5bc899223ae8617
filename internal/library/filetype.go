package library

import (
	"cmp"
	"context"
	"path"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/thumbnails"
	"filedock/internal/title"
)

func (b *Batch) decideType(_ context.Context, s *staged) error {
	head, err := s.stream.peek(mediatype.SniffLength)
	if err != nil {
		return err
	}
	s.contents.mediaType = mediatype.Detect(s.ContentType, s.contents.filename, head)
	if len(s.OnlyTypes) > 0 && !mediatype.Match(s.OnlyTypes, s.contents.mediaType) {
		return apierror.InvalidPayload.New("The file's type, %s, is not in options.filterMimeType.", s.contents.mediaType)
	}
	return b.library.checkTypeAllowed(s.contents.mediaType)
}

func (l *Library) checkTypeAllowed(mediaType string) error {
	if allowed := l.settings.MimeTypeAllowList; !mediatype.Match(allowed, mediaType) {
		return apierror.InvalidPayload.New("Files of type %s are not accepted. FILES_MIME_TYPE_ALLOW_LIST allows: %s.",
			mediaType, strings.Join(allowed, ", ")).On("type")
	}
	return nil
}

// describe reads the metadata of the stored bytes, and makes the default title.
func (b *Batch) describe(ctx context.Context, s *staged) error {
	b.library.measure(ctx, &s.contents, s.stream, s.object)
	if s.contents.filename == "" {
		s.contents.filename = path.Base(s.object.Key)
	}
	stem := strings.TrimSuffix(s.contents.filename, path.Ext(s.contents.filename))
	s.DefaultTitle = cmp.Or(s.DefaultTitle, title.From(stem), title.From(s.contents.filename))
	return thumbnails.CheckUpload(s.DerivedKey, s.contents.info)
}
