package library

import (
	"context"
	"crypto/rand"
	"database/sql"
	"strings"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/tools/null"
	"filedock/models"
	"filedock/query"
)

const shortCodeLength = 10

// updateShortCode gives a file a new code each time that it is made public, so
// that a link which was withdrawn stays dead.
func updateShortCode(file *models.File) {
	if !file.Public {
		file.ShortCode = sql.Null[string]{}
	} else if !file.ShortCode.Valid {
		file.ShortCode = null.Of(strings.ToLower(rand.Text()[:shortCodeLength]))
	}
}

// RevokeFileTokens invalidates a file's two tokens and its signed links.
func (l *Library) RevokeFileTokens(ctx context.Context, caller access.Caller, id string) error {
	return l.write(ctx, caller, func(ctx context.Context, t *transaction) error {
		if err := t.permit(ctx, access.Read, query.Files, id); err != nil {
			return err
		}
		before, err := t.tx.File(ctx, id)
		if err != nil {
			return access.OrNoSuchItem(err, query.Files, id)
		}
		if !caller.Owns(before.UploadedBy.V) {
			return apierror.Forbidden.New("Only the file's owner or an admin may revoke its tokens.")
		}
		after := *before
		after.TokenSalt = rand.Text()
		if err := t.records.UpdateFile(ctx, before, &after); err != nil {
			return err
		}
		// The import job that made the file would otherwise show the new tokens.
		return t.tx.DetachImports(ctx, id)
	})
}
