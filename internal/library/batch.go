package library

import (
	"context"
	"io"
	"strings"
	"sync/atomic"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/objects"
	"filedock/internal/library/payload"
	"filedock/models"
)

// Upload is one file's bytes and what the client said about them.
type Upload struct {
	Body io.Reader
	// Length is the announced size, or 0. It is used only to refuse an upload early.
	Length int64
	// Filename and ContentType come with the bytes, and may be empty.
	Filename, ContentType string
	Fields                payload.Item
	// Replaces is the id of the file whose contents these are to become.
	Replaces string
	// DerivedKey makes this a derived file: of the batch's latest file if there is
	// one, and otherwise of the file that Replaces names.
	DerivedKey string

	// OnlyTypes, if any, are patterns that the type must match besides the allow list.
	OnlyTypes []string
	// CheckStart, if set, can refuse the upload for its first bytes.
	CheckStart func(head []byte) error
	// DefaultTitle is used in place of a title made from the file's name.
	DefaultTitle string
	// OnCommit, if set, runs in the transaction that records the file. If it fails,
	// nothing is stored.
	OnCommit func(context.Context, Commit) error

	// original makes this the copy of a file in another system.
	original *Original
}

// Commit is the transaction that records an upload, as [Upload.OnCommit] sees it.
type Commit struct {
	Tx     *models.Tx
	Lease  *objects.Lease
	FileID string
	Size   int64
}

// Batch is the one path by which bytes enter the library. Its uploads become
// visible together on Commit, or not at all. The caller always calls Close.
type Batch struct {
	library *Library
	lease   *objects.Lease
	caller  access.Caller
	staged  []*staged
	// size is the total of the staged uploads.
	size int64
	// metadataBytes is the total of their metadata, which stays in memory until Commit.
	metadataBytes atomic.Int64
	background    backgroundWrites
}

// maxStagedMetadata is about 25 KB for each file of the largest default form.
const maxStagedMetadata = 256 << 20

// staged is an upload that has not been committed yet.
type staged struct {
	Upload
	id string
	// hasNewID is set if the id is random, and so known to be free.
	hasNewID bool
	// previous is the record as it was before the bytes arrived, or nil for a new file.
	previous *models.File
	// changed is Fields without the values that previous has already.
	changed payload.Item
	// These are set if the upload gave no name or type, and so uses the record's.
	nameIsInherited, typeIsInherited bool
	// typeIsDeclared is set if the client gave a specific type.
	typeIsDeclared bool
	// previousIsDamaged is set if previous has the upload's checksum, but its object does not.
	previousIsDamaged bool
	stream            *stream
	object            models.ObjectRef
	// objectIsSpare is set if the file turned out to have these bytes already.
	objectIsSpare bool
	contents      contents
}

// NewBatch starts a batch of uploads.
func (l *Library) NewBatch(caller access.Caller) *Batch {
	return &Batch{library: l, lease: l.objects.NewLease(), caller: caller}
}

// Add streams an upload to storage. Whatever can be checked without the bytes is
// checked before they are read. A small file after the first may still be on its way
// when Add returns; if it fails, a later Add or the Commit returns the error.
func (b *Batch) Add(ctx context.Context, upload Upload) error {
	s := &staged{Upload: upload, stream: newStream(upload.Body)}
	steps := []step{b.identify, b.checkFields, b.limitSize, b.decideType, b.reserveKey}
	if s.DerivedKey != "" {
		steps = []step{b.identifyDerived, b.limitSize, b.decideType, b.reserveDerivedKey}
	}
	body := s.stream
	err := b.background.failure()
	if err == nil {
		err = runSteps(ctx, s, steps...)
	}
	if err != nil {
		body.release()
		return err
	}
	finish := func() error {
		defer body.release()
		return runSteps(ctx, s, b.store, b.describe, b.verifyPrevious, b.keepForCommit)
	}
	if len(b.staged) > 0 && body.fitsIn(maxBackgroundSize) {
		b.size += body.size
		b.background.start(finish)
	} else if err := finish(); err != nil {
		return err
	} else {
		b.size += s.contents.size
	}
	b.staged = append(b.staged, s)
	return nil
}

func (b *Batch) keepForCommit(_ context.Context, s *staged) error {
	s.forgetRequest()
	if b.metadataBytes.Add(int64(s.metadataSize())) > maxStagedMetadata {
		return apierror.ContentTooLarge.New("The form's files have more than the limit of %d MB of metadata in all. Send fewer at once.", maxStagedMetadata>>20)
	}
	return nil
}

// forgetRequest drops what the commit does not need. The body refers to its part's
// headers, and even a short substring of a header keeps all of it in memory.
func (s *staged) forgetRequest() {
	s.Body, s.stream, s.Filename, s.ContentType = nil, nil, "", ""
	for _, text := range []*string{&s.DerivedKey, &s.DefaultTitle, &s.contents.filename, &s.contents.mediaType, &s.contents.charset.V} {
		*text = strings.Clone(*text)
	}
}

func (s *staged) metadataSize() int {
	size := len(s.contents.info.Caption)
	for _, keyword := range s.contents.info.Keywords {
		size += len(keyword)
	}
	for _, section := range s.contents.info.Sections {
		for name, value := range section {
			size += len(name) + len(value)
		}
	}
	return size
}

// Close removes the objects that no record refers to: the new ones if the batch
// was not committed, and the replaced ones if it was.
func (b *Batch) Close(ctx context.Context) {
	// An error matters only to Commit, which returns it.
	_ = b.background.wait()
	b.lease.End(ctx)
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
