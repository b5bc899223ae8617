// Package migrate is the import-directus command: it copies the files, folders and
// users of a running Directus. It never changes Directus, to which it sends only
// GET requests, and deletes nothing here.
package migrate

import (
	"context"
	"fmt"
	"net/url"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"filedock/internal/library"
	"filedock/internal/services/users"
	"filedock/internal/tools/apiclient"
	"filedock/internal/tools/progress"
)

// Options says how to copy.
type Options struct {
	Parallel int
	// Overwrite lets Directus win where a file has been changed on both sides.
	Overwrite bool
	// IgnoreSizes copies contents whose size is not that of their record.
	IgnoreSizes bool
	// Roles maps the ids of Directus's roles to the names of ours.
	Roles map[string]string
}

// Destination is where the copies go.
type Destination struct {
	Files library.Copier
	Users *users.Service
}

type migration struct {
	Options
	source   *apiclient.Client
	into     Destination
	bar      *progress.Bar
	pageSize int
	// folders and users record, for each id that has been tried, whether it was copied.
	// Only the goroutine that reads the pages uses them.
	folders, users map[string]bool

	reporting sync.Mutex
	report    Report
}

// Migrate brings the library up to date with Directus, and deletes nothing. An
// error means that it stopped early; the report then covers the work so far.
func Migrate(ctx context.Context, source *apiclient.Client, into Destination, options Options, bar *progress.Bar) (Report, error) {
	info := readServerInfo(ctx, source)
	m := &migration{
		Options: options, source: source, into: into, bar: bar, pageSize: info.pageSize(),
		folders: map[string]bool{}, users: map[string]bool{},
	}
	if info.isFiledock() {
		m.fail(source.Name(), errSourceIsFiledock)
	}
	m.survey(ctx)
	err := m.copyFolders(ctx)
	if err == nil {
		err = m.copyFiles(ctx)
	}
	return m.report, err
}

// survey gives the progress bar its totals, and warns if the token may not see
// everything. A failure of either is ignored.
func (m *migration) survey(ctx context.Context) {
	totals, _ := apiclient.Get[[]struct{ Count, Sum item }](ctx, m.source, "/files", url.Values{"aggregate[count]": {"id"}, "aggregate[sum]": {"filesize"}})
	for _, total := range totals {
		files, _ := strconv.Atoi(total.Count.text("id"))
		bytes, _ := strconv.ParseFloat(total.Sum.text("filesize"), 64)
		m.bar.Expect(files, int64(bytes))
	}
	rights, _ := apiclient.Get[item](ctx, m.source, "/policies/me/globals", nil)
	if string(rights["admin_access"]) == "false" {
		m.note("the token", "it is not an admin's, so only the files and fields that it may read were seen")
	}
}

func (m *migration) copyFiles(ctx context.Context) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(m.Parallel)
	seen, err := m.eachPage(groupCtx, "/files", func(page []item) error {
		if err := m.copyUsersOf(groupCtx, page); err != nil {
			return err
		}
		if err := m.copyFoldersOf(groupCtx, page); err != nil {
			return err
		}
		for i := 0; i < len(page) && groupCtx.Err() == nil; i++ {
			next := m.translate(page[i])
			group.Go(func() error { return m.copyFile(groupCtx, next) })
		}
		return groupCtx.Err()
	})
	// A failed copy cancels the paging, so its error is the cause and comes first.
	if copyErr := group.Wait(); copyErr != nil {
		return copyErr
	}
	if err != nil {
		return err
	}
	copies, err := m.into.Files.CopiesFrom(ctx, m.source.Name())
	for _, id := range copies {
		if !seen[id] {
			m.note(fmt.Sprint("file ", id), "Directus no longer has it; the copy was kept")
		}
	}
	return err
}
