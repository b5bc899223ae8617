package mediatype

import (
	"path"
	"strings"

	"github.com/gabriel-vasile/mimetype"
)

const (
	pdfType = "application/pdf"
	svgType = "image/svg+xml"

	zipType  = "application/zip"
	jarType  = "application/java-archive"
	apkType  = "application/vnd.android.package-archive"
	kmzType  = "application/vnd.google-earth.kmz"
	epubType = "application/epub+zip"

	openDocument = "application/vnd.oasis.opendocument."
	officeXML    = "application/vnd.openxmlformats-officedocument."
	docxType     = officeXML + "wordprocessingml.document"
	xlsxType     = officeXML + "spreadsheetml.sheet"
	pptxType     = officeXML + "presentationml.presentation"
	vsdxType     = "application/vnd.ms-visio.drawing.main+xml"

	oleType = "application/x-ole-storage"
	docType = "application/msword"
	xlsType = "application/vnd.ms-excel"
	pptType = "application/vnd.ms-powerpoint"
	msgType = "application/vnd.ms-outlook"
	pubType = "application/vnd.ms-publisher"
	vsdType = "application/vnd.visio"
	msiType = "application/x-ms-installer"

	tiffType = "image/tiff"
	dngType  = "image/x-adobe-dng"
	nefType  = "image/x-nikon-nef"
	arwType  = "image/x-sony-arw"
	pefType  = "image/x-pentax-pef"
	srwType  = "image/x-samsung-srw"
	crwType  = "image/x-canon-crw"
	cr2Type  = "image/x-canon-cr2"
	cr3Type  = "image/x-canon-cr3"
	orfType  = "image/x-olympus-orf"
	rw2Type  = "image/x-panasonic-rw2"
	rafType  = "image/x-fuji-raf"

	asfType             = "video/x-ms-asf"
	wmaType             = "audio/x-ms-wma"
	cafType             = "audio/x-caf"
	transportStreamType = "video/mp2t"
)

// format ties a type to an extension. The system's MIME table is not used, so that
// every machine gives the same result.
type format struct {
	extension, mediaType string
	// looksLike, if set, is a type that the bytes do not tell this one from. The
	// extension then decides between the two.
	looksLike string
}

// formats lists a type's usual extension first.
var formats = []format{
	{".zip", zipType, jarType},
	{".jar", jarType, zipType},
	{".apk", apkType, ""},
	{".kmz", kmzType, zipType},
	{".epub", epubType, ""},
	{".cbz", "application/vnd.comicbook+zip", zipType},
	{".3mf", "model/3mf", zipType},
	{".usdz", "model/vnd.usdz+zip", zipType},
	{".xps", "application/vnd.ms-xpsdocument", zipType},
	{".xpi", "application/x-xpinstall", zipType},
	{".xpi", "application/x-xpinstall", jarType},
	{".pages", "application/vnd.apple.pages", zipType},
	{".numbers", "application/vnd.apple.numbers", zipType},
	{".key", "application/vnd.apple.keynote", zipType},

	{".docx", docxType, ""},
	{".dotx", officeXML + "wordprocessingml.template", docxType},
	{".docm", "application/vnd.ms-word.document.macroenabled.12", docxType},
	{".dotm", "application/vnd.ms-word.template.macroenabled.12", docxType},
	{".xlsx", xlsxType, ""},
	{".xltx", officeXML + "spreadsheetml.template", xlsxType},
	{".xlsm", "application/vnd.ms-excel.sheet.macroenabled.12", xlsxType},
	{".xltm", "application/vnd.ms-excel.template.macroenabled.12", xlsxType},
	{".xlsb", "application/vnd.ms-excel.sheet.binary.macroenabled.12", xlsxType},
	{".xlam", "application/vnd.ms-excel.addin.macroenabled.12", xlsxType},
	{".pptx", pptxType, ""},
	{".potx", officeXML + "presentationml.template", pptxType},
	{".ppsx", officeXML + "presentationml.slideshow", pptxType},
	{".pptm", "application/vnd.ms-powerpoint.presentation.macroenabled.12", pptxType},
	{".potm", "application/vnd.ms-powerpoint.template.macroenabled.12", pptxType},
	{".ppsm", "application/vnd.ms-powerpoint.slideshow.macroenabled.12", pptxType},

	{".msi", msiType, oleType},
	{".vsd", vsdType, ""},
	{".mpp", "application/vnd.ms-project", oleType},

	{".dng", dngType, ""},
	{".nef", nefType, tiffType},
	{".nrw", "image/x-nikon-nrw", tiffType},
	{".nrw", "image/x-nikon-nrw", nefType},
	{".arw", arwType, tiffType},
	{".sr2", "image/x-sony-sr2", tiffType},
	{".sr2", "image/x-sony-sr2", arwType},
	{".pef", pefType, tiffType},
	{".srw", srwType, tiffType},
	{".erf", "image/x-epson-erf", tiffType},
	{".dcr", "image/x-kodak-dcr", tiffType},
	{".3fr", "image/x-hasselblad-3fr", tiffType},
	{".iiq", "image/x-phaseone-iiq", tiffType},
	{".crw", crwType, ""},
	{".cr2", cr2Type, ""},
	{".cr3", cr3Type, ""},
	{".orf", orfType, ""},
	{".rw2", rw2Type, ""},
	{".raf", rafType, ""},

	{".m4a", "audio/mp4", ""},
	{".m4b", "audio/mp4", ""},
	{".weba", "audio/webm", ""},
	{".mka", "audio/matroska", ""},
	{".wma", wmaType, ""},
	{".wmv", "video/x-ms-wmv", asfType},
	{".caf", cafType, ""},
	{".ts", transportStreamType, ""},

	{".htm", "text/html", "text/plain"},
	{".markdown", "text/markdown", "text/plain"},
	{".mjs", "text/javascript", "text/plain"},
	{".xml", "text/xml", "text/plain"},
	{".yml", "application/yaml", "text/plain"},
}

// textTypes maps extensions to the text formats that sniffing confuses with one
// another. The extension wins over any sniffed kind of text.
var textTypes = map[string]string{
	".css": "text/css", ".csv": "text/csv", ".html": "text/html", ".js": "text/javascript",
	".json": "application/json", ".md": "text/markdown", ".svg": svgType,
	".tsv": "text/tab-separated-values", ".txt": "text/plain", ".yaml": "application/yaml",
}

// Extension returns the usual extension of a type, with its dot, or "".
func Extension(essence string) string {
	for extension, named := range textTypes {
		if named == essence {
			return extension
		}
	}
	for _, f := range formats {
		if f.mediaType == essence {
			return f.extension
		}
	}
	if known := mimetype.Lookup(essence); known != nil {
		return known.Extension()
	}
	return ""
}

func extensionOf(filename string) string { return strings.ToLower(path.Ext(filename)) }
