package mediatype

import (
	"archive/zip"
	"io"
	"slices"
	"strings"
)

// selfNamedZips are the formats that state their type in an entry called "mimetype".
// Any other claim is ignored, or a zip could call itself a web page.
var selfNamedZips = []string{
	epubType, "application/vnd.sun.xml.calc", "application/vnd.sun.xml.writer", "application/x-krita", "image/openraster",
	"application/vnd.adobe.indesign-idml-package", "application/vnd.etsi.asic-e+zip",
	openDocument + "text", openDocument + "text-template", openDocument + "text-master",
	openDocument + "spreadsheet", openDocument + "spreadsheet-template",
	openDocument + "presentation", openDocument + "presentation-template",
	openDocument + "graphics", openDocument + "graphics-template",
	openDocument + "formula", openDocument + "chart", openDocument + "base",
}

// officeFolders maps the folder that holds an Office document's parts to its type.
var officeFolders = map[string]string{"word": docxType, "xl": xlsxType, "ppt": pptxType, "visio": vsdxType}

// identifyZip reads the central directory, which lists every entry wherever it lies.
func identifyZip(s *source) string {
	// An unsafe entry name can give both an archive and an error. Nothing is unpacked here.
	archive, _ := zip.NewReader(s, s.Size)
	if archive == nil {
		return ""
	}
	find := func(name string) *zip.File {
		for _, entry := range archive.File {
			if strings.EqualFold(strings.ReplaceAll(entry.Name, `\`, "/"), name) {
				return entry
			}
		}
		return nil
	}
	if stated := statedType(find("mimetype")); slices.Contains(selfNamedZips, stated) {
		return stated
	}
	if find("[Content_Types].xml") != nil || find("_rels/.rels") != nil {
		for _, entry := range archive.File {
			if end := strings.IndexAny(entry.Name, `/\`); end > 0 && officeFolders[strings.ToLower(entry.Name[:end])] != "" {
				return officeFolders[strings.ToLower(entry.Name[:end])]
			}
		}
	}
	switch {
	case find("META-INF/container.xml") != nil && extensionOf(s.Name) == ".epub":
		return epubType
	// An APK has a JAR's manifest too. An Android library has classes.jar.
	case find("AndroidManifest.xml") != nil && find("classes.jar") == nil:
		return apkType
	case find("META-INF/MANIFEST.MF") != nil:
		return jarType
	case find("doc.kml") != nil:
		return kmzType
	}
	return zipType
}

func statedType(entry *zip.File) string {
	if entry == nil {
		return ""
	}
	contents, err := entry.Open()
	if err != nil {
		return ""
	}
	defer contents.Close()
	// A damaged entry gives text that is no known type.
	stated, _ := io.ReadAll(io.LimitReader(contents, 256))
	return strings.TrimSpace(string(stated))
}

// officeXMLType returns the type of the Word, Excel or PowerPoint document that a
// name such as a.docx or a.xlsm promises, or "".
func officeXMLType(filename string) string {
	documents := []string{docxType, xlsxType, pptxType}
	for _, f := range formats {
		if f.extension == extensionOf(filename) && (slices.Contains(documents, f.mediaType) || slices.Contains(documents, f.looksLike)) {
			return f.mediaType
		}
	}
	return ""
}
