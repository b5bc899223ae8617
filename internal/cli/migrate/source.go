package migrate

import (
	"context"
	"errors"

	"filedock/internal/tools/apiclient"
)

const largestPage = 500

var errSourceIsFiledock = errors.New(`it is a Filedock, and only what Directus also has is copied. ` +
	`Left behind are: which files are public, annotations, derived files, versions, the trash, events, ` +
	`users who have no files, roles, passwords, API tokens, file tokens and signed links. ` +
	`To move everything, use "filedock backup" and "filedock restore" or, on Postgres, pg_dump`)

// serverInfo is what the source says about itself.
type serverInfo struct {
	QueryLimit struct{ Max int }
	// ImageEngine is sent only by Filedock. A project's name could be anything.
	ImageEngine string
}

// readServerInfo ignores a failure, since the copy works without the answer.
func readServerInfo(ctx context.Context, source *apiclient.Client) serverInfo {
	info, _ := apiclient.Get[serverInfo](ctx, source, "/server/info", nil)
	return info
}

func (i serverInfo) isFiledock() bool { return i.ImageEngine != "" }

// pageSize keeps within QUERY_LIMIT_MAX.
func (i serverInfo) pageSize() int {
	if most := i.QueryLimit.Max; most > 1 {
		return min(most, largestPage)
	}
	return largestPage
}
