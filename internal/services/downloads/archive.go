package downloads

import (
	"context"
	"errors"
	"io"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/assets"
	"filedock/models"
	"filedock/query"
)

// ListFiles returns a zip's worth of those files that the caller may read.
func (s *Service) ListFiles(ctx context.Context, caller access.Caller, ids []string) (assets.Folder, error) {
	lister := &archiveLister{service: s, caller: caller}
	readable, err := lister.list(ctx, query.Files, func(q *query.Query) *query.Query { return q.Among(ids).InGivenOrder() })
	if err == nil && len(readable) == 0 {
		err = apierror.InvalidPayload.New(`None of "ids" is a file that you may read.`)
	}
	return assets.Folder{FileIDs: readable}, err
}

// ListFolder returns what the caller may read of a folder and those inside it.
// The result has the folder's name, and that folder as its only entry.
func (s *Service) ListFolder(ctx context.Context, caller access.Caller, id string) (assets.Folder, error) {
	lister := &archiveLister{service: s, caller: caller}
	found, err := lister.list(ctx, query.Folders, func(q *query.Query) *query.Query { return q.Among([]string{id}) })
	if err != nil {
		return assets.Folder{}, err
	} else if len(found) == 0 {
		return assets.Folder{}, apierror.InvalidPayload.New("The folder %s does not exist, or you may not read it.", id)
	}
	folder, err := lister.walk(ctx, id)
	return assets.Folder{Name: folder.Name, Folders: []assets.Folder{folder}}, err
}

// WriteZip streams the result of ListFiles or ListFolder. Access is checked again as
// each file is opened, since its id may have passed to another file by then. It leaves
// out records without contents, and files that the caller can no longer read.
func (s *Service) WriteZip(ctx context.Context, caller access.Caller, out io.Writer, root assets.Folder) error {
	return assets.WriteZip(ctx, out, root, func(ctx context.Context, id string) (*assets.Asset, error) {
		download, err := s.Open(ctx, caller, id, nil)
		if errors.Is(err, models.ErrNotFound) {
			return nil, nil
		}
		return download.Asset, err
	})
}

// archiveLister finds the entries of one zip, and limits their number.
type archiveLister struct {
	service *Service
	caller  access.Caller
	entries int
}

func (l *archiveLister) walk(ctx context.Context, id string) (folder assets.Folder, err error) {
	record, err := l.service.db.Folder(ctx, id)
	if err != nil {
		return folder, access.OrNoSuchItem(err, query.Folders, id)
	}
	folder.Name = record.Name
	if folder.FileIDs, err = l.list(ctx, query.Files, where("folder", id)); err != nil {
		return folder, err
	}
	children, err := l.list(ctx, query.Folders, where("parent", id))
	if err != nil {
		return folder, err
	}
	folder.Folders = make([]assets.Folder, len(children))
	for i, child := range children {
		if folder.Folders[i], err = l.walk(ctx, child); err != nil {
			return folder, err
		}
	}
	return folder, nil
}

func where(field, id string) func(*query.Query) *query.Query {
	return func(q *query.Query) *query.Query { return q.Where(field, id) }
}

// list returns the ids of the items that the caller may read and that narrow selects.
func (l *archiveLister) list(ctx context.Context, collection *query.Collection, narrow func(*query.Query) *query.Query) ([]string, error) {
	q, err := l.caller.Permitted(access.Read, collection)
	if err != nil {
		return nil, err
	}
	if err := l.caller.Check(access.Read, collection); err != nil {
		return nil, err
	}
	limit := l.service.maxArchiveEntries
	ids, err := l.service.queries.IDs(ctx, narrow(q), limit+1)
	l.entries += len(ids)
	if l.entries > limit {
		return nil, apierror.InvalidPayload.New("The archive would have more than the limit of %d entries (ASSETS_ARCHIVE_MAX_ENTRIES).", limit)
	}
	return ids, err
}
