package library

import (
	"cmp"
	"context"
	"io"
	"path"
	"strings"

	"github.com/google/uuid"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/payload"
	"filedock/internal/text"
	"filedock/internal/title"
	"filedock/models"
	"filedock/query"
)

// Upload is one file's bytes and what the client said about them.
type Upload struct {
	Body io.Reader
	// Length is the announced size, or 0. It serves only to refuse early.
	Length int64
	// Filename and ContentType come with the bytes, and may be empty.
	Filename, ContentType string
	Fields                payload.Item
	// Replaces is the id of the file whose contents these are to become.
	Replaces string
	// DerivedKey makes this a derived file: of the batch's latest file if there is
	// one, and otherwise of the file Replaces.
	DerivedKey string

	// onlyTypes narrows the allow list, and defaultTitle overrides the title
	// made from the name. Imports use both.
	onlyTypes    []string
	defaultTitle string
	// original makes this the copy of a file in another system.
	original *Original
	// alongside, if set, runs in the transaction that records the file.
	alongside func(context.Context, *models.Tx, *custody, *staged) error
}

// Batch is the one path by which bytes enter the library. Its uploads become
// visible together on Commit, or not at all. The caller always calls Close.
type Batch struct {
	*custody
	caller access.Caller
	staged []*staged
	size   int64
}

// staged is an upload on its way through ingest.
type staged struct {
	Upload
	id string
	// previous is the record as it was before the bytes arrived, if replacing.
	previous *models.File
	// sent is the fields as given, where Fields comes to hold only the changes.
	sent     payload.Item
	stream   *stream
	object   models.ObjectRef
	contents contents
}

// NewBatch starts a batch of uploads.
func (l *Library) NewBatch(caller access.Caller) *Batch {
	return &Batch{custody: l.newCustody(), caller: caller}
}

// Add streams an upload to storage. What can be refused without the bytes is
// refused before they are read.
func (b *Batch) Add(ctx context.Context, upload Upload) error {
	s := &staged{Upload: upload, stream: newStream(upload.Body, noLimit)}
	defer s.stream.release()
	steps := []step{b.identify, b.checkFields, b.limitSize, b.decideType, b.reserveKey, b.store, b.describe}
	if s.DerivedKey != "" {
		steps = []step{b.identifyDerived, b.limitSize, b.decideType, b.reserveDerived, b.store, b.describe}
	}
	if err := runSteps(ctx, s, steps...); err != nil {
		return err
	}
	b.staged, b.size = append(b.staged, s), b.size+s.contents.size
	return nil
}

// Ingest stores a single upload and returns its id.
func (l *Library) Ingest(ctx context.Context, caller access.Caller, upload Upload) (string, error) {
	batch := l.NewBatch(caller)
	defer batch.Close(ctx)
	if err := batch.Add(ctx, upload); err != nil {
		return "", err
	}
	ids, err := batch.Commit(ctx)
	if err != nil {
		return "", err
	}
	return ids[0], nil
}

type step func(context.Context, *staged) error

func runSteps(ctx context.Context, s *staged, steps ...step) error {
	for _, step := range steps {
		if err := step(ctx, s); err != nil {
			return err
		}
	}
	return nil
}

func (b *Batch) identify(ctx context.Context, s *staged) error {
	if s.Replaces != "" {
		return b.identifyExisting(ctx, s)
	}
	if err := b.caller.Check(access.Create, query.Files); err != nil {
		return err
	}
	if s.id = s.Fields.ID; s.id == "" {
		s.id = uuid.NewString()
		return nil
	}
	return checkIDFree(ctx, b.db.Reader, s.id)
}

func (b *Batch) identifyExisting(ctx context.Context, s *staged) (err error) {
	s.id = s.Replaces
	s.previous, err = writable(ctx, b.db.Reader, b.caller, s.id)
	return err
}

// writable returns a file that the caller may update.
func writable(ctx context.Context, db models.Reader, caller access.Caller, id string) (*models.File, error) {
	if err := permit(ctx, db, caller, access.Update, query.Files, id); err != nil {
		return nil, err
	}
	file, err := db.File(ctx, id)
	return file, orNoSuchItem(err, query.Files, id)
}

// CheckReplacement refuses, before it is read, a body that cannot become the
// contents of a file. size is the least that its files have together.
func (l *Library) CheckReplacement(ctx context.Context, caller access.Caller, id string, size int64) error {
	file, err := writable(ctx, l.db.Reader, caller, id)
	if err != nil || !file.Complete {
		return err // Derived files may come with the first contents.
	}
	return l.fileSizeLimit(caller).check(size)
}

func (b *Batch) limitSize(ctx context.Context, s *staged) (err error) {
	owner, credit := b.caller.UserID, -b.size
	if s.previous != nil {
		owner, credit = s.previous.UploadedBy.V, credit+s.previous.Filesize.V
	}
	s.stream.limit, err = b.uploadLimit(ctx, b.caller, owner, credit)
	return cmp.Or(err, b.fileSizeLimit(b.caller).check(s.Length), s.stream.limit.check(s.Length))
}

func checkIDFree(ctx context.Context, db models.Reader, id string) error {
	taken, err := db.HasFile(ctx, id)
	if taken {
		return idTaken(query.Files, id)
	}
	return err
}

func (b *Batch) checkFields(ctx context.Context, s *staged) (err error) {
	s.contents.filename = cmp.Or(s.Fields.Text("filename_download"), text.Truncate(s.Filename, maxLength("filename_download")))
	if s.contents.filename == "" && s.previous != nil {
		s.contents.filename = s.previous.FilenameDownload
	}
	if !mediatype.IsInformative(s.ContentType) {
		s.ContentType = s.Fields.Text("type")
	}
	if s.ContentType == "" && s.previous != nil && !s.previous.Complete {
		s.ContentType = s.previous.Type.V
	}
	s.sent = s.Fields
	if s.Fields, err = changesTo(s.previous, s.Fields, query.Files, b.caller); err != nil {
		return err
	}
	if s.object.Storage = s.Fields.Text("storage"); s.object.Storage == "" && s.previous != nil {
		s.object.Storage = s.previous.Storage
	}
	if s.object.Storage, err = b.chooseLocation(s.object.Storage); err != nil {
		return err
	}
	s.object.Key = s.Fields.Text("filename_disk")
	return checkFolderUse(ctx, b.db.Reader, b.caller, "folder", s.Fields.Text("folder"))
}

func (b *Batch) decideType(_ context.Context, s *staged) error {
	head, err := s.stream.peek(mediatype.SniffLength)
	if err != nil {
		return err
	}
	s.contents.mediaType = mediatype.Detect(s.ContentType, s.contents.filename, head)
	if len(s.onlyTypes) > 0 && !mediatype.Match(s.onlyTypes, s.contents.mediaType) {
		return apierror.InvalidPayload.New("The file's type, %s, is not in options.filterMimeType.", s.contents.mediaType)
	}
	return b.checkTypeAllowed(s.contents.mediaType)
}

func (l *Library) checkTypeAllowed(mediaType string) error {
	if allowed := l.settings.Files.MimeTypeAllowList; !mediatype.Match(allowed, mediaType) {
		return apierror.InvalidPayload.New("Files of type %s are not accepted. FILES_MIME_TYPE_ALLOW_LIST allows: %s.",
			mediaType, strings.Join(allowed, ", ")).On("type")
	}
	return nil
}

func (b *Batch) store(ctx context.Context, s *staged) error {
	err := b.put(ctx, s.object, s.stream, s.contents.mediaType)
	// The sender's fault says more than what storage made of it.
	return cmp.Or(s.stream.failure, err)
}

func (b *Batch) describe(ctx context.Context, s *staged) error {
	b.measure(ctx, &s.contents, s.stream, s.object)
	if s.contents.filename == "" {
		s.contents.filename = path.Base(s.object.Key)
	}
	stem := strings.TrimSuffix(s.contents.filename, path.Ext(s.contents.filename))
	s.defaultTitle = cmp.Or(s.defaultTitle, title.From(stem), title.From(s.contents.filename))
	return checkThumbnail(s.DerivedKey, s.contents.info)
}

// Close removes the objects that no record refers to: the new ones if the batch
// was not committed, and the replaced ones if it was.
func (b *Batch) Close(ctx context.Context) { b.end(ctx) }

func maxLength(field string) int { return query.Files.Field(field).MaxLength }
