package backup

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// otherFormats are the extensions that make people and programs expect something
// other than a tar. An extension that names no format, such as .bak, is not among them.
var otherFormats = slices.Concat(
	// Archives, packages and disk images.
	strings.Fields("zip zipx 7z rar cab cpio ar arj lha lzh xar zpaq jar war deb rpm iso img dmg wim squashfs sqsh"),
	// Other compressions, and their short forms for a tar.
	strings.Fields("bz bz2 bzip2 bz3 xz zst zstd lz lzip lz4 lzma lzo br sz z tbz tbz2 tb2 tz2 txz tzst tlz tlz4 tzo taz tz"),
	// Encryption.
	strings.Fields("gpg pgp asc age enc aes"),
	// Databases and their dumps.
	strings.Fields("db db3 sqlite sqlite3 sql pgdump"),
	// Text and documents.
	strings.Fields("json jsonl ndjson xml yaml yml csv tsv txt html pdf xlsx"),
)

// CheckName refuses a file name whose extension promises a format that Save does not write.
func CheckName(name string) error {
	lower := strings.ToLower(filepath.Base(name))
	// files.sql.gz promises SQL.
	inner := strings.TrimSuffix(strings.TrimSuffix(lower, ".gz"), ".gzip")
	if extension := filepath.Ext(inner); slices.Contains(otherFormats, strings.TrimPrefix(extension, ".")) {
		return fmt.Errorf("a backup is a tar archive, not a %s file: end the name in .tar, or in .tar.gz to compress it. "+
			"For another compression, or to encrypt it, pipe \"filedock backup -\" into that program", extension)
	}
	return nil
}

func isGzipName(name string) bool {
	name = strings.ToLower(name)
	return strings.HasSuffix(name, "gz") || strings.HasSuffix(name, ".gzip")
}
