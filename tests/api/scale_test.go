package api

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"filedock/internal/testservice"
	"filedock/tests/internal/harness"
	"filedock/tests/internal/seed"
)

// BenchmarkScale times one request after another over HTTP, on both databases. Filling
// a million rows takes minutes; set BENCH_DATA to a folder to keep them between runs.
func BenchmarkScale(b *testing.B) {
	for _, database := range []struct {
		name string
		open func(b *testing.B, rows int) harness.Settings
	}{{"sqlite", scaleSQLite}, {"postgres", scalePostgres}} {
		for _, rows := range []int{100_000, 1_000_000} {
			b.Run(fmt.Sprint(database.name, "/", rows), func(b *testing.B) {
				s := harness.NewEmbeddedSite(b, database.open(b, rows), harness.Settings{"LOG_LEVEL": "warn"}).Fill(rows).Start()
				for _, work := range append(commonQueries(rows), pageQueries()...) {
					b.Run(work.name, func(b *testing.B) { work.time(b, s.URL) })
				}
			})
		}
	}
}

func scaleSQLite(b *testing.B, rows int) harness.Settings {
	return harness.Settings{"DB_FILENAME": filepath.Join(cmp.Or(os.Getenv("BENCH_DATA"), b.TempDir()), fmt.Sprint(rows, ".db"))}
}

func scalePostgres(b *testing.B, rows int) harness.Settings {
	var server *testservice.Postgres
	var err error
	if kept := os.Getenv("BENCH_DATA"); kept != "" {
		server, err = testservice.StartPostgresIn(filepath.Join(kept, "postgres"))
		harness.Must(b, err)
		b.Cleanup(server.Stop)
	} else {
		server, err = testservice.StartPostgres()
		harness.Must(b, err)
		b.Cleanup(server.Close)
	}
	connection, err := server.Database(fmt.Sprint("files_", rows))
	harness.Must(b, err)
	return harness.Settings{"DB_CLIENT": "pg", "DB_CONNECTION_STRING": connection}
}

type timedQuery struct {
	name string
	path func(i int) string
}

func (q timedQuery) time(b *testing.B, url string) {
	c := harness.NewClient(b, url)
	ask := func(i int) {
		if got := c.Get(q.path(i)).Expect(200); len(got.Body) < 500 {
			b.Fatalf("%s found nothing", got.Request)
		}
	}
	// The first request connects and prepares its statements.
	ask(0)
	for i := 0; b.Loop(); i++ {
		ask(i)
	}
}

func commonQueries(rows int) []timedQuery {
	const newest = "/files?sort=-uploaded_on&limit=25"
	byTag := func(page string, first int) func(int) string {
		return func(i int) string { return page + "&filter[tags][_contains]=" + seed.Tag(first+i%5) }
	}
	return []timedQuery{
		{"by id", func(i int) string { return "/files/" + seed.FileID(i*7919%rows) }},
		{"folder newest with count", func(i int) string {
			return newest + "&meta=filter_count&filter[folder][_eq]=" + seed.FolderID(i%seed.Folders)
		}},
		{"newest", func(int) string { return newest + "&meta=total_count" }},
		{"common tag", byTag(newest, 0)},
		{"middling tag", byTag(newest, 40)},
		{"frequent tag", byTag(newest, 13)},
		{"infrequent tag", byTag(newest, 250)},
		{"rare tag", byTag(newest, 900)},
		{"middling tag by id", byTag("/files?limit=25", 40)},
		{"middling tag with count", byTag(newest+"&meta=filter_count", 40)},
		{"rare word", func(i int) string { return "/files?meta=filter_count&search=" + seed.RareWord(i%seed.RareWords) }},
		{"part of a rare word", func(i int) string { return "/files?search=" + seed.RareWord(i % seed.RareWords)[1:6] }},
		{"file name", func(i int) string { return newest + fmt.Sprintf("&search=IMG_%04d", i%10_000) }},
		{"common word", func(i int) string { return newest + "&search=" + seed.Word(i%5) }},
		{"words of a title", func(i int) string { return newest + "&words=" + seed.File(i%100*1000).Title.V }},
		{"tag suggestions", func(i int) string { return "/tags?limit=30&search=" + seed.Tag(i % 5)[:1] }},
		{"metadata filter", func(int) string { return newest + "&filter[json(metadata,ifd0.Model)][_eq]=Model 7" }},
		{"unindexed sort", func(int) string { return "/files?sort=filename_download&limit=25" }},
	}
}

// pageQueries are the library page's first request for each sort that it offers, over
// all files and within a folder.
func pageQueries() (queries []timedQuery) {
	const page = "/files?fields=id,title,filename_download,type,filesize,duration,tags,modified_on,focal_point_x,focal_point_y,sha256,thumbhash,public" +
		"&limit=100&page=1&meta=filter_count&sort="
	for _, sort := range []string{"-created_on", "created_on", "-modified_on", "modified_on", "title_order", "-title_order", "-filesize", "filesize"} {
		queries = append(queries,
			timedQuery{"page by " + sort, func(int) string { return page + sort }},
			timedQuery{"folder page by " + sort, func(i int) string { return page + sort + "&filter[folder][_eq]=" + seed.FolderID(i%seed.Folders) }})
	}
	return queries
}
