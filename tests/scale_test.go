package tests

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"filedock/tests/internal/seed"
)

// fill adds made-up records to a site that is not running.
func (s *site) fill(count int) *site {
	s.t.Helper()
	must(s.t, seed.Fill(s.t.Context(), s.load().Database.Options, count))
	return s
}

// BenchmarkScale times one request after another over HTTP. Filling a million
// rows takes minutes; set BENCH_DATA to a folder to keep them between runs.
func BenchmarkScale(b *testing.B) {
	const newest = "/files?sort=-uploaded_on&limit=25"
	for _, rows := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(rows), func(b *testing.B) {
			database := filepath.Join(cmp.Or(os.Getenv("BENCH_DATA"), b.TempDir()), fmt.Sprint(rows, ".db"))
			s := newSite(b, settings{"DB_FILENAME": database, "LOG_LEVEL": "warn"}).fill(rows).start()
			byTag := func(page string, first int) func(int) string {
				return func(i int) string { return page + "&filter[tags][_contains]=" + seed.Tag(first+i%5) }
			}
			for _, work := range []struct {
				name string
				path func(i int) string
			}{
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
				{"metadata filter", func(int) string { return newest + "&filter[json(metadata,ifd0.Model)][_eq]=Model 7" }},
				{"unindexed sort", func(int) string { return "/files?sort=-filesize&limit=25" }},
			} {
				b.Run(work.name, func(b *testing.B) {
					c := newClient(b, s.url)
					for i := 0; b.Loop(); i++ {
						if got := c.get(work.path(i)).expect(200); len(got.body) < 500 {
							b.Fatalf("%s found nothing", got.request)
						}
					}
				})
			}
		})
	}
}
