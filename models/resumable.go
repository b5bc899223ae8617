package models

import "context"

// Resumable is an upload that arrives in parts, over any number of requests.
type Resumable struct {
	ID string
	// Owner and Token are the ids of the user and the API token that began the upload.
	// Either may be "".
	Owner, Token string
	// File is the id of the file that the upload creates or, if Replaces is set,
	// replaces. A partial upload creates none.
	File     string
	Replaces bool
	// Metadata is what the client said about the file, as it was sent.
	Metadata string
	// Concat is the Upload-Concat header of a partial or final upload, and otherwise "".
	Concat  string
	Storage string

	// Length is -1 until the client declares it.
	Length, Received int64
	Parts            int
	// Writer identifies the only request that may add parts: the one that started
	// last.
	Writer string
	// Finished is set in the transaction that saves the file, for its partial
	// uploads too.
	Finished  bool
	ExpiresOn int64
}

// resumablePart is the object that holds the bytes of one request to an upload.
type resumablePart struct {
	Resumable string
	Number    int
	ObjectRef
}

// Resumable returns the upload with this id, or ErrNotFound.
func (r Reader) Resumable(ctx context.Context, id string) (*Resumable, error) {
	return take[Resumable](ctx, r, "id = ?", id)
}

// UnfinishedResumables returns the number and total length of an owner's uploads
// that are unfinished and have not expired at millis. An upload without a length
// counts with the bytes that it has received.
func (r Reader) UnfinishedResumables(ctx context.Context, owner string, millis int64) (count int, length int64, err error) {
	err = r.lookUp(ctx, `SELECT count(*), CAST(coalesce(sum(CASE WHEN length < 0 THEN received ELSE length END), 0) AS BIGINT)
		FROM filedock_resumables WHERE owner = $1 AND NOT finished AND expires_on > $2`, []any{owner, millis}, &count, &length)
	return count, length, err
}

// ExpiredResumables returns the ids of up to limit uploads that have expired at
// millis.
func (r Reader) ExpiredResumables(ctx context.Context, millis int64, limit int) (ids []string, err error) {
	err = r.orm.WithContext(ctx).Model(&Resumable{}).Where("expires_on <= ?", millis).Limit(limit).Pluck("id", &ids).Error
	return ids, err
}

// ResumableParts returns the objects that hold an upload's bytes, in order.
func (r Reader) ResumableParts(ctx context.Context, id string) (parts []ObjectRef, err error) {
	err = r.orm.WithContext(ctx).Model(&resumablePart{}).Where("resumable = ?", id).Order("number").Find(&parts).Error
	return parts, err
}

// SaveResumable adds or updates an upload.
func (tx *Tx) SaveResumable(ctx context.Context, upload *Resumable) error {
	return tx.orm.WithContext(ctx).Save(upload).Error
}

// AddResumablePart appends an object to an upload that was read in this
// transaction, and saves the upload.
func (tx *Tx) AddResumablePart(ctx context.Context, upload *Resumable, part ObjectRef, size int64) error {
	upload.Parts, upload.Received = upload.Parts+1, upload.Received+size
	if err := tx.orm.WithContext(ctx).Create(&resumablePart{Resumable: upload.ID, Number: upload.Parts, ObjectRef: part}).Error; err != nil {
		return err
	}
	return tx.SaveResumable(ctx, upload)
}

// DeleteResumableParts deletes the records of an upload's parts, and returns their
// objects.
func (tx *Tx) DeleteResumableParts(ctx context.Context, id string) ([]ObjectRef, error) {
	return tx.objects(ctx, "DELETE FROM filedock_resumable_parts WHERE resumable = $1 RETURNING storage, key", id)
}

// DeleteUnfinishedResumables removes an owner's unfinished uploads, and returns the
// objects of their parts.
func (tx *Tx) DeleteUnfinishedResumables(ctx context.Context, owner string) ([]ObjectRef, error) {
	parts, err := tx.objects(ctx, `DELETE FROM filedock_resumable_parts WHERE resumable IN
		(SELECT id FROM filedock_resumables WHERE owner = $1 AND NOT finished) RETURNING storage, key`, owner)
	if err != nil {
		return nil, err
	}
	return parts, tx.orm.WithContext(ctx).Where("owner = ? AND NOT finished", owner).Delete(&Resumable{}).Error
}

// DeleteResumable removes an upload that has no parts.
func (tx *Tx) DeleteResumable(ctx context.Context, id string) error {
	return tx.orm.WithContext(ctx).Where("id = ?", id).Delete(&Resumable{}).Error
}
