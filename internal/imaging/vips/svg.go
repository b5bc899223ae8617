package vips

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"filedock/internal/imaging"
)

// loadSVG draws an SVG on a canvas of the given size. It writes that size into the
// document, because the loader's own scale has a narrow range and starts from a
// different idea of the nominal size.
//
// The loader gets a nameless source. With no base address, librsvg follows no
// reference but a data: URL.
func (r *render) loadSVG(source *imaging.Source, canvas image.Point) picture {
	document, err := readSVG(source.Reader())
	if err != nil {
		r.fail(err)
		return picture{render: r}
	}
	viewBox, aspect := document.viewBox()
	stated := source.Stated
	if viewBox == "" && stated.X == 0 {
		// With no size at all, show whatever is drawn.
		if stated = r.measureSVG(document.text); stated.X <= 1 || stated.Y <= 1 {
			stated = source.Size
		}
	}
	if viewBox == "" {
		viewBox, aspect = fmt.Sprintf("0 0 %d %d", stated.X, stated.Y), float64(stated.X)/float64(stated.Y)
	}
	attributes := map[string]string{"width": strconv.Itoa(canvas.X), "height": strconv.Itoa(canvas.Y), "viewBox": viewBox}
	// The canvas is rounded to whole pixels, which must not leave a see-through edge.
	if math.Abs(aspect*float64(source.Size.Y)/float64(source.Size.X)-1) < 0.01 {
		attributes["preserveAspectRatio"] = "none"
	}
	return r.loadBytes("svgload_source", document.with(attributes), args{"access": "sequential"}).forceSize(canvas)
}

// measureSVG returns the extent of what a document draws, or 1×1 if it has none.
func (r *render) measureSVG(text []byte) image.Point {
	before := r.err
	defer func() { r.err = before }()
	return r.loadBytes("svgload_source", text, args{}).size()
}

// svgDocument is an SVG, and where the start tag of its root element lies.
type svgDocument struct {
	text       []byte
	start, end int
	root       xml.StartElement
}

var (
	xmlDeclaration = regexp.MustCompile(`^\s*<\?xml[^>]*>`)
	xmlAttribute   = regexp.MustCompile(`\s+([^\s=]+)\s*=\s*("[^"]*"|'[^']*')`)
	// A size in the style attribute would override the one in width and height.
	styleSize = regexp.MustCompile(`(?i)(["';])(?:\s*(?:width|height)\s*:[^;"']*;?)+`)
)

func readSVG(file io.Reader) (*svgDocument, error) {
	text, err := io.ReadAll(file)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(text, []byte("\xFF\xFE")) || bytes.HasPrefix(text, []byte("\xFE\xFF")) {
		if text, err = unicode.UTF16(unicode.BigEndian, unicode.ExpectBOM).NewDecoder().Bytes(text); err != nil {
			return nil, err
		}
		text = xmlDeclaration.ReplaceAll(text, nil)
	}
	text = bytes.TrimLeft(text, "\uFEFF \t\r\n")
	// Only offsets are wanted, so mask whatever the character set puts beyond ASCII.
	masked := slices.Clone(text[:min(len(text), 1<<20)])
	for i, character := range masked {
		if character >= 0x80 {
			masked[i] = '_'
		}
	}
	decoder := xml.NewDecoder(bytes.NewReader(masked))
	decoder.Strict, decoder.CharsetReader = false, func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	for {
		start := decoder.InputOffset()
		token, err := decoder.RawToken()
		if err != nil {
			return nil, errors.New("it has no svg element")
		}
		if root, ok := token.(xml.StartElement); ok {
			return &svgDocument{text, int(start), int(decoder.InputOffset()), root}, nil
		}
	}
}

// viewBox returns the root's view box and its width over its height, or "" if it
// has no valid one.
func (d *svgDocument) viewBox() (box string, aspect float64) {
	for _, attribute := range d.root.Attr {
		if attribute.Name.Local == "viewBox" {
			var x, y, width, height float64
			if _, err := fmt.Sscan(strings.ReplaceAll(attribute.Value, ",", " "), &x, &y, &width, &height); err == nil && width > 0 && height > 0 {
				return fmt.Sprint(x, y, width, height), width / height
			}
		}
	}
	return "", 0
}

// with returns the document with these attributes set on its root.
func (d *svgDocument) with(attributes map[string]string) []byte {
	tag := xmlAttribute.ReplaceAllFunc(d.text[d.start:d.end], func(attribute []byte) []byte {
		name := string(xmlAttribute.FindSubmatch(attribute)[1])
		if attributes[name] != "" {
			return nil
		} else if name == "style" {
			return styleSize.ReplaceAll(attribute, []byte("$1"))
		}
		return attribute
	})
	open := bytes.TrimRight(tag, "/>")
	var added []byte
	for name, value := range attributes {
		added = fmt.Appendf(added, " %s=%q", name, value)
	}
	return slices.Concat(d.text[:d.start], open, added, tag[len(open):], d.text[d.end:])
}
