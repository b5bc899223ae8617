package models

import "context"

// Totals counts what the database holds, over all servers.
type Totals struct {
	Files, LooseObjects, UnfinishedUploads, QueuedImports int64
}

// Totals returns the counts. It is cheap, because it scans no table that grows
// with the number of files.
func (r Reader) Totals(ctx context.Context) (t Totals, err error) {
	err = r.conn.QueryRowContext(ctx, `SELECT
		(SELECT total FROM filedock_counts WHERE name = 'files'),
		(SELECT count(*) FROM filedock_loose_objects),
		(SELECT count(*) FROM filedock_resumables WHERE NOT finished),
		(SELECT count(*) FROM filedock_imports WHERE status = $1)`, ImportQueued,
	).Scan(&t.Files, &t.LooseObjects, &t.UnfinishedUploads, &t.QueuedImports)
	return t, err
}
