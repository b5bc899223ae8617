// Package directus copies the files of a running Directus into the library. It
// sends Directus nothing but GET requests.
package directus

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"strconv"
	"sync"

	"golang.org/x/sync/errgroup"

	"filedock/internal/apiclient"
	"filedock/internal/library"
	"filedock/internal/progress"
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

type migration struct {
	Options
	source   *apiclient.Client
	library  *library.Library
	bar      *progress.Bar
	pageSize int
	// folders and users tell, for each id that has been tried, whether it is here.
	// Only the goroutine that reads the pages uses them.
	folders, users map[string]bool

	reporting sync.Mutex
	report    Report
}

// Migrate brings the library up to date with Directus, and deletes nothing. An
// error means that it stopped early; the report then covers the work so far.
func Migrate(ctx context.Context, source *apiclient.Client, into *library.Library, options Options, bar *progress.Bar) (Report, error) {
	m := &migration{
		Options: options, source: source, library: into, bar: bar, pageSize: pageSize(ctx, source),
		folders: map[string]bool{}, users: map[string]bool{},
	}
	m.survey(ctx)
	err := m.copyFolders(ctx)
	if err == nil {
		err = m.copyFiles(ctx)
	}
	return m.report, err
}

// survey tells the bar what is to come, and warns of a token that may not see
// everything. Neither is worth stopping for.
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
		if err := cmp.Or(m.copyUsersOf(groupCtx, page), m.copyFoldersOf(groupCtx, page)); err != nil {
			return err
		}
		for i := 0; i < len(page) && groupCtx.Err() == nil; i++ {
			next := m.translate(page[i])
			group.Go(func() error { return m.copyFile(groupCtx, next) })
		}
		return groupCtx.Err()
	})
	if err := cmp.Or(group.Wait(), err); err != nil {
		return err
	}
	copies, err := m.library.CopiesFrom(ctx, m.source.Name())
	for _, id := range copies {
		if !seen[id] {
			m.note(fmt.Sprint("file ", id), "Directus no longer has it; the copy was kept")
		}
	}
	return err
}
