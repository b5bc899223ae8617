package library

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/mediatype"
	"filedock/internal/text"
	"filedock/internal/timestamp"
	"filedock/models"
	"filedock/query"
	"filedock/storage"
)

const (
	derivedFolder = "filedock-derived/"
	maxDerived    = 32
)

var derivedKey = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$`)

// identifyDerived finds the file that a derived file belongs to: the one named,
// or else the one before it in the batch.
func (b *Batch) identifyDerived(ctx context.Context, s *staged) (err error) {
	if !derivedKey.MatchString(s.DerivedKey) || strings.HasPrefix(strings.ToLower(s.DerivedKey), "core_") {
		return apierror.InvalidPayload.New(`%.80q cannot be a derived file's key: use up to 64 letters, digits, "_", "-" and ".", and do not start with core_.`, s.DerivedKey)
	}
	taken := map[string]models.DerivedFile{}
	for _, earlier := range b.staged {
		if earlier.DerivedKey == "" {
			s.id, s.previous, s.object.Storage = earlier.id, earlier.previous, earlier.object.Storage
			clear(taken)
		} else {
			taken[earlier.DerivedKey] = models.DerivedFile{}
		}
	}
	if s.id == "" && s.Replaces == "" {
		return apierror.InvalidPayload.New("The part derived[%s] must follow the file that it belongs to.", s.DerivedKey)
	} else if s.id == "" {
		if err := b.identifyExisting(ctx, s); err != nil {
			return err
		}
		s.object.Storage = s.previous.Storage
	}
	s.object.Key, s.contents.filename = derivedObjectKey(s.id), cmp.Or(text.Truncate(s.Filename, maxLength("filename_download")), s.DerivedKey)
	if s.previous != nil {
		if err := checkOpenForDerived(s.previous, s.DerivedKey); err != nil {
			return err
		}
	}
	return checkRoomForDerived(taken, s.DerivedKey)
}

func derivedObjectKey(id string) string { return derivedFolder + id + "-" + randomSuffix() }

func checkOpenForDerived(file *models.File, key string) error {
	if file.Complete {
		return apierror.Conflict.New("The file %s is complete. Derived files are added with its first contents, or before them.", file.ID)
	}
	return checkRoomForDerived(models.ParseDerived(file.Derived.V), key)
}

func checkRoomForDerived(derived map[string]models.DerivedFile, key string) error {
	if _, exists := derived[key]; exists {
		return apierror.Conflict.New("The file has a derived file %q already, and those never change.", key)
	}
	if len(derived) >= maxDerived {
		return apierror.InvalidPayload.New("A file can have at most %d derived files.", maxDerived)
	}
	return nil
}

func (b *Batch) reserveDerived(ctx context.Context, s *staged) error {
	s.object.Key += mediatype.Extension(s.contents.mediaType)
	return b.reserve(ctx, s.object, "")
}

// recordDerived adds a derived file. arriving is set if the file's contents came
// in this same transaction.
func (b *Batch) recordDerived(ctx context.Context, tx *models.Tx, s *staged, arriving bool) error {
	before, err := tx.File(ctx, s.id)
	if err != nil {
		return orNoSuchItem(err, query.Files, s.id)
	}
	derived := models.ParseDerived(before.Derived.V)
	if err = checkRoomForDerived(derived, s.DerivedKey); err == nil && !arriving {
		err = cmp.Or(permit(ctx, tx.Reader, b.caller, access.Update, query.Files, s.id), checkOpenForDerived(before, s.DerivedKey))
	}
	if err != nil {
		return err
	}
	derived[s.DerivedKey] = models.DerivedFile{
		Name: s.contents.filename, Type: s.contents.mediaType, Size: s.contents.size, SHA256: s.contents.sha256,
		Storage: s.object.Storage, Key: s.object.Key,
	}
	after := *before
	after.SetDerived(derived)
	return b.updateFile(ctx, tx, before, &after)
}

// freeDerived drops those of a file's derived files that match, and schedules
// their removal.
func (c *custody) freeDerived(ctx context.Context, tx *models.Tx, file *models.File, matches func(key string) bool) error {
	derived := models.ParseDerived(file.Derived.V)
	for key, entry := range derived {
		if matches(key) {
			if err := c.loosen(ctx, tx, entry.Object()); err != nil {
				return err
			}
			delete(derived, key)
		}
	}
	file.SetDerived(derived)
	return nil
}

// OpenDerived opens a derived file, and renders it first if it is a thumbnail
// that nobody has used yet.
func (l *Library) OpenDerived(ctx context.Context, caller access.Caller, id, key string) (*Asset, error) {
	var gone models.ObjectRef
	for range maxRereads {
		if _, err := l.readable(ctx, caller, id); err != nil {
			return nil, err
		}
		file, err := l.db.File(ctx, id)
		if err != nil {
			return nil, orNoSuchItem(err, query.Files, id)
		}
		entry, stored := models.ParseDerived(file.Derived.V)[key]
		switch {
		case !file.Complete:
			return nil, apierror.Forbidden.New("The file %s is not complete, so its derived files cannot be read yet.", id)
		case stored && entry.Object() == gone:
			return nil, l.missingFromStorage(ctx, id, gone)
		case stored:
			object, err := l.open(ctx, entry.Object())
			if errors.Is(err, storage.ErrNotFound) {
				// A replace or a delete may have removed it since the record was read.
				gone = entry.Object()
				continue
			} else if err != nil {
				return nil, err
			}
			asset := newAsset(file, object)
			asset.Filename, asset.Type, asset.Charset, asset.Version = entry.Name, entry.Type, "", entry.SHA256
			return asset, nil
		case offeredThumbnails(file.Type.V, file.Complete)[key].Type == "":
			return nil, apierror.Forbidden.New("The file %s has no derived file %.80q.", id, key)
		}
		if err := l.renderThumbnail(ctx, file, key); err != nil {
			return nil, err
		}
	}
	return nil, changedMeanwhile(id)
}

// maxRereads bounds how often a read starts again because the file was replaced.
const maxRereads = 10

func (c computer) derivedFiles(id string, input func(column string) string) query.Value {
	type shown struct {
		Name       string  `json:"name"`
		MimeType   string  `json:"mime_type"`
		Size       *int64  `json:"size"`
		SHA256     *string `json:"sha256"`
		URL        string  `json:"url"`
		URLExpires string  `json:"url_expires"`
	}
	all := map[string]shown{}
	for _, entries := range []map[string]models.DerivedFile{offeredThumbnails(input("type"), input("sha256") != ""), models.ParseDerived(input("derived"))} {
		for key, entry := range entries {
			next := shown{
				Name: entry.Name, MimeType: entry.Type, URLExpires: string(timestamp.Append(nil, c.expires.UnixMilli())),
				URL: c.settings.Server.PublicURL + "/files/" + id + "/content/" + key + "?" + c.accounts.LinkQuery(id, input("token_salt"), key, c.expires),
			}
			if entry.SHA256 != "" {
				next.Size, next.SHA256 = &entry.Size, &entry.SHA256
			}
			all[key] = next
		}
	}
	return asJSON(all)
}
