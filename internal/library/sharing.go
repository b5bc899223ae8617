package library

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"time"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/models"
	"filedock/query"
)

// settleShortCode gives a file a new code each time that it is made public.
func settleShortCode(file *models.File) {
	if !file.Public {
		file.ShortCode = nonZero("")
	} else if !file.ShortCode.Valid {
		file.ShortCode = some(randomSuffix())
	}
}

// ResolveShortCode returns the permanent URL of the public file with this code.
func (l *Library) ResolveShortCode(ctx context.Context, code string) (string, error) {
	file, err := l.db.FileByShortCode(ctx, code)
	if errors.Is(err, models.ErrNotFound) {
		return "", apierror.Forbidden.New("This link leads to no file, or the file is no longer public.")
	} else if err != nil {
		return "", err
	}
	return l.assetURL(file.ID), nil
}

func (l *Library) assetURL(id string) string { return l.settings.Server.PublicURL + "/assets/" + id }

// RevokeFileTokens ends a file's two tokens and its signed links.
func (l *Library) RevokeFileTokens(ctx context.Context, caller access.Caller, id string) error {
	return l.write(ctx, func(ctx context.Context, tx *models.Tx) error {
		if err := permit(ctx, tx.Reader, caller, access.Read, query.Files, id); err != nil {
			return err
		}
		before, err := tx.File(ctx, id)
		if err != nil {
			return orNoSuchItem(err, query.Files, id)
		}
		if !caller.Owns(before.UploadedBy.V) {
			return apierror.Forbidden.New("Only the file's owner or an admin may revoke its tokens.")
		}
		after := *before
		after.TokenSalt = rand.Text()
		return cmp.Or(tx.UpdateFile(ctx, before, &after), tx.DetachImports(ctx, id))
	})
}

// computer works out the fields that are not stored, for one answer.
type computer struct {
	*Library
	caller  access.Caller
	expires time.Time
}

func (l *Library) newComputer(caller access.Caller) computer {
	return computer{l, caller, time.Now().Add(caller.LinkTTL + time.Second - 1).Truncate(time.Second)}
}

func (c computer) compute(field query.Computed, row []query.Value) query.Value {
	input := func(column string) string { return field.Input(row, column).Text() }
	id := row[field.Column].Text()
	switch name := field.Field; {
	case id == "":
	case name == "storage":
		return c.storageUse(input("role"), field.Input(row, "used_bytes").Int())
	case name == "derived_files":
		return c.derivedFiles(id, input)
	case name == "file_token_read":
		return query.TextValue(c.accounts.ReadToken(id, input("token_salt")))
	case name == "file_token" && c.caller.Owns(input("uploaded_by")):
		return query.TextValue(c.accounts.WriteToken(id, input("token_salt")))
	case name == "url" && input("filename_disk") != "":
		return query.TextValue(c.assetURL(id) + "?" + c.accounts.LinkQuery(id, input("token_salt"), "", c.expires))
	case name == "url_expires" && input("filename_disk") != "":
		return query.IntValue(c.expires.UnixMilli())
	case name == "url_permanent" && input("short_code") != "":
		return query.TextValue(c.assetURL(id))
	case name == "url_short" && input("short_code") != "":
		return query.TextValue(c.settings.Server.PublicURL + "/s/" + input("short_code"))
	}
	return query.Value{}
}

func (c computer) storageUse(role string, used int64) query.Value {
	use := map[string]*int64{"used": &used, "available": nil}
	if quota := int64(c.accounts.Role(role).Quota); quota > 0 {
		use["available"] = new(max(quota-used, 0))
	}
	return asJSON(use)
}

func asJSON[T any](value T) query.Value {
	// The callers' values are text, integers and checked JSON.
	encoded, _ := json.Marshal(value)
	return query.TextValue(string(encoded))
}
