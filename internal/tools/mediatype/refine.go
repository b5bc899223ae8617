package mediatype

import (
	"io"
	"slices"
)

// File is what Refine looks at.
type File struct {
	Name     string
	Contents io.ReaderAt
	Size     int64
	// HasAudio and HasVideo say which tracks package metadata found.
	HasAudio, HasVideo bool
}

// container is a family of formats whose first bytes do not tell them apart.
type container struct {
	// types are those that sniffing or identify can give. The first is the most
	// general one.
	types []string
	// identify returns the type that the structure shows, or "" if that is damaged,
	// cut short or past the reading limit.
	identify func(*source) string
}

var containers = []container{
	{slices.Concat([]string{zipType, docxType, xlsxType, pptxType, vsdxType, apkType, jarType, kmzType}, selfNamedZips), identifyZip},
	{[]string{oleType, docType, xlsType, pptType, msgType, pubType, vsdType, msiType}, identifyOLE},
	{[]string{tiffType, dngType, cr2Type, nefType, arwType, pefType, srwType}, identifyTIFF},
	{[]string{asfType, wmaType}, identifyASF},
	{[]string{"audio/mpeg", "audio/aac", "audio/flac"}, identifyTaggedAudio},
	{[]string{"application/ogg", "audio/ogg", "video/ogg"}, byTracks("video/ogg", "audio/ogg")},
	videoOrAudio("video/mp4", "audio/mp4"),
	videoOrAudio("video/quicktime", "audio/mp4"),
	videoOrAudio("video/x-m4v", "audio/mp4"),
	videoOrAudio("video/3gpp", "audio/3gpp"),
	videoOrAudio("video/3gpp2", "audio/3gpp2"),
	videoOrAudio("video/webm", "audio/webm"),
	videoOrAudio("video/matroska", "audio/matroska"),
}

func containerOf(sniffed string) (container, bool) {
	i := slices.IndexFunc(containers, func(c container) bool { return slices.Contains(c.types, sniffed) })
	if i < 0 {
		return container{}, false
	}
	return containers[i], true
}

// Candidates returns every type that Refine can give for a file that starts with head.
func Candidates(filename string, head []byte) []string {
	c, found := containerOf(sniff(head))
	if !found {
		return []string{Detect("", filename, head)}
	}
	var candidates []string
	for _, mediaType := range c.types {
		candidates = append(candidates, chooseByExtension(mediaType, filename, false))
	}
	// An OLE file can be an Office document with a password.
	if named := officeXMLType(filename); c.types[0] == oleType && named != "" {
		candidates = append(candidates, named)
	}
	return candidates
}

// Refine returns the type that a file's structure shows. Where that allows several
// types, the extension chooses. Its only errors are those of reading the contents.
func Refine(file File) (string, error) {
	s := &source{File: file}
	found := sniff(s.read(0, SniffLength))
	if c, isContainer := containerOf(found); isContainer {
		if identified := c.identify(s); identified != "" {
			found = identified
		} else if found == c.types[0] {
			found = c.namedBy(extensionOf(file.Name))
		}
	}
	return chooseByExtension(found, file.Name, file.Size == 0), s.err
}

// namedBy returns the container's type that has this extension, or else its most
// general one.
func (c container) namedBy(extension string) string {
	for _, mediaType := range c.types {
		if extension != "" && Extension(mediaType) == extension {
			return mediaType
		}
	}
	return c.types[0]
}
