package main

import (
	"fmt"
	"time"
)

// The round trips to the bucket and to the distant Postgres.
const (
	bucketDelay   = 20 * time.Millisecond
	postgresDelay = 2 * time.Millisecond
)

// rows lists the rows that take turns. Those on Postgres come last, since it goes on
// writing and vacuuming after them.
func rows(o options) []row {
	// Filedock is the other side in the rows that change its database or storage.
	// Another name keeps those rows out of the table of results.
	versus := func(name string, w work, changed, usual string, atLeast float64) row {
		return row{name: name, contenders: []contender{{changed, changed, w}, {usual, filedockName, w}}, aim: aim{usual, atLeast}}
	}
	return []row{
		compare("File by id", byID(o), bareName).aiming(bareName, 0.55),
		compare("List of 100, all fields", listPage(o)),
		compare("A folder's newest 25, with filter_count", folderPage(o)),
		compare("Search for a rare word", rareWord(o)),
		compare("Download 100 KB", download(o), bareName, nginxName).aiming(bareName, 0.8),
		compare("Cached thumbnail", cachedThumbnail(o), bareName, nginxName).aiming(bareName, 0.8),

		compare("First thumbnail of a 12 MP JPEG", firstThumbnail(o), baselineName).aiming(baselineName, 1.1),
		compare("Five widths of a 12 MP JPEG", fiveWidths(o), baselineName).aiming(baselineName, 2),
		compare("Five later sizes of a 12 MP JPEG", laterSizes(o), baselineName).aiming(baselineName, 4),
		compare("AVIF at 640 of a 12 MP JPEG", firstAVIF(o), baselineName).aiming(baselineName, 1.7),

		compare("Upload 100 KB", smallUploads(o), bareName).aiming(bareName, 0.45),
		compare("Upload a 4 MB photo", photoUploads(o), bareName),
		compare(fmt.Sprintf("Upload %g GiB", float64(o.largeMiB)/1024), largeUploads(o), bareName),
		compare("Delete, one client", deletes(o)),
		{
			name: fmt.Sprintf("One form of %s tiny files", number(float64(o.formFiles))), maxRounds: 2, aim: aim{"Parallel uploads", 1},
			contenders: []contender{{"One form", filedockName, oneForm(o)}, {"Parallel uploads", filedockName, parallelUploads(o)}},
		},

		versus("Cached thumbnail from a bucket 20 ms away", cachedThumbnail(o), bucketName, "On local disk", 0.8),
		versus("File by id on Postgres", byID(o), postgresName, "On SQLite", 0.75),
		versus("Download 100 KB on Postgres", download(o), postgresName, "On SQLite", 0.75),
		{name: "Upload 100 KB with Postgres 2 ms away", contenders: on(smallUploads(o), farPostgresName, postgresName), aim: aim{postgresName, 0.5}},
	}
}

// compare returns a row in which Filedock, Directus and some others do the same work.
func compare(name string, w work, others ...string) row {
	return row{name: name, contenders: on(w, append([]string{filedockName, directusName}, others...)...)}
}

func on(w work, servers ...string) (contenders []contender) {
	for _, name := range servers {
		contenders = append(contenders, contender{name, name, w})
	}
	return contenders
}

func (r row) aiming(against string, atLeast float64) row {
	r.aim = aim{against, atLeast}
	return r
}
