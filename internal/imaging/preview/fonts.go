package preview

import (
	"io/fs"
	"os"
	"strings"

	"github.com/tetratelabs/wazero"
)

// onlyFonts shows PDFium the folders in which it looks for a font that a document does
// not embed. By default the library would mount the whole file system.
func onlyFonts() wazero.FSConfig {
	mounts := wazero.NewFSConfig()
	for _, parent := range []string{"/usr/share", "/usr/local/share"} {
		mounts = mounts.WithFSMount(fontsParent{os.DirFS(parent)}, parent)
	}
	return mounts
}

// fontsParent is a folder in which only "fonts" can be opened. Mounting that by itself
// does not work: PDFium stops reading a folder whose ".." it cannot look at.
type fontsParent struct{ fs.FS }

func (p fontsParent) Open(name string) (fs.File, error) {
	if first, _, _ := strings.Cut(name, "/"); first != "." && first != "fonts" {
		return nil, &fs.PathError{Op: "open", Path: name, Err: fs.ErrNotExist}
	}
	return p.FS.Open(name)
}
