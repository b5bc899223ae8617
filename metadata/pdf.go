package metadata

import "bytes"

const (
	// pdfTail is how far from the end the pointer to the cross-references is looked for.
	pdfTail = 64 << 10
	// maxPDFSections limits the cross-reference sections. Each saved change adds one.
	maxPDFSections = 256
	maxPages       = 10_000_000
)

// pdfFile finds a PDF's objects through its cross-reference sections, newest first.
type pdfFile struct {
	*source
	sections []pdfSection
	root     pdfValue
}

// pdfSection is a cross-reference table in the file, or a decoded stream of them.
type pdfSection struct {
	ranges []pdfRange
	// rows and widths are set for a stream. widths are those of a row's three fields.
	rows   block
	widths [3]int
}

// pdfRange is a run of objects whose rows start at an offset of the file or of the stream.
type pdfRange struct {
	first, count, offset int64
}

// pdfTableRow is the size of a row in a cross-reference table.
const pdfTableRow = 20

// Where an object is kept, as a cross-reference stream numbers the cases.
const (
	pdfFree = iota
	pdfAtOffset
	pdfInStream
)

// pdf reads the page count in the root of the page tree. It repairs nothing: a
// damaged file, or one whose objects are encrypted, gets no count.
func (x *extraction) pdf() {
	x.info.Format = "application/pdf"
	at, found := x.findLast(span{max(0, x.size-pdfTail), x.size}, "startxref", func(int64) bool { return true })
	if !found {
		return
	}
	f := &pdfFile{source: x.source}
	f.readSections(f.scan(at + int64(len("startxref"))).number())
	tree := f.resolve(f.resolve(f.root).get("/Pages"))
	if count := f.resolve(tree.get("/Count")); !count.isReference && count.number() > 0 && count.number() <= maxPages {
		x.section("pdf").add("Pages", encode(float64(count.number())))
	}
}

func (f *pdfFile) scan(offset int64) *pdfScanner {
	return &pdfScanner{source: f.source, offset: offset}
}

func (f *pdfFile) readSections(offset int64) {
	for seen := map[int64]bool{}; offset > 0 && !seen[offset] && len(seen) < maxPDFSections; {
		seen[offset] = true
		trailer := f.readSection(offset)
		if f.root.word == "" {
			f.root = trailer.get("/Root")
		}
		// A hybrid file lists its compressed objects in a stream beside the table.
		if beside := trailer.get("/XRefStm").number(); beside > 0 {
			f.readSection(beside)
		}
		offset = trailer.get("/Prev").number()
	}
}

// readSection adds the section at offset, and returns its trailer.
func (f *pdfFile) readSection(offset int64) (trailer pdfValue) {
	var section pdfSection
	if p := f.scan(offset); p.token() == "xref" {
		// The word "trailer" ends the table.
		for first := p.number(); first >= 0 && f.spend(0); first = p.number() {
			count := max(p.number(), 0)
			p.skipSpace()
			section.ranges = append(section.ranges, pdfRange{first, count, p.offset})
			p = f.scan(p.offset + count*pdfTableRow)
		}
		f.sections = append(f.sections, section)
		return p.value()
	}
	_, trailer, p := f.objectAt(offset)
	widths := trailer.get("/W").items
	if len(widths) != len(section.widths) {
		return pdfValue{}
	}
	var rowSize, rowsBefore int64
	for i, width := range widths {
		section.widths[i] = int(min(max(width.number(), 0), 8))
		rowSize += int64(section.widths[i])
	}
	index := trailer.get("/Index").items
	if index == nil {
		index = []pdfValue{{word: "0"}, trailer.get("/Size")}
	}
	for ; len(index) >= 2 && rowsBefore < maxBlock; index = index[2:] {
		section.ranges = append(section.ranges, pdfRange{index[0].number(), index[1].number(), rowsBefore * rowSize})
		rowsBefore += max(index[1].number(), 0)
	}
	section.rows = p.stream(trailer)
	f.sections = append(f.sections, section)
	return trailer
}

// objectAt reads the object at offset. The scanner stands after its value.
func (f *pdfFile) objectAt(offset int64) (number int64, value pdfValue, p *pdfScanner) {
	p = f.scan(offset)
	number = p.number()
	if p.number() < 0 || p.token() != "obj" {
		return -1, pdfValue{}, p
	}
	return number, p.value(), p
}

// locate returns how an object is kept, and its offset or the number of its stream.
func (f *pdfFile) locate(object int64) (kept int, place int64) {
	for _, section := range f.sections {
		for _, r := range section.ranges {
			if object < r.first || object >= r.first+r.count {
				continue
			}
			w := section.widths
			if w == [3]int{} {
				// A hybrid file's table marks compressed objects as free, so look further.
				if row := f.read(r.offset+(object-r.first)*pdfTableRow, pdfTableRow); row.has(17, "n") {
					return pdfAtOffset, pdfValue{word: string(row[:10])}.number()
				}
				continue
			}
			row := section.rows.from(int(min(r.offset+(object-r.first)*int64(w[0]+w[1]+w[2]), maxBlock)))
			if w[0] == 0 {
				return pdfAtOffset, int64(row.big(0, w[1]))
			}
			return int(row.big(0, w[0])), int64(row.big(w[0], w[1]))
		}
	}
	return pdfFree, 0
}

// resolve returns the object that a reference names, or any other value as it is.
func (f *pdfFile) resolve(v pdfValue) pdfValue {
	if !v.isReference {
		return v
	}
	switch kept, place := f.locate(v.number()); kept {
	case pdfAtOffset:
		if number, value, _ := f.objectAt(place); number == v.number() {
			return value
		}
	case pdfInStream:
		if kept, offset := f.locate(place); kept == pdfAtOffset {
			return f.objectInStream(offset, v.number())
		}
	}
	return pdfValue{}
}

// objectInStream reads an object from the object stream at offset, which starts with
// each object's number and position.
func (f *pdfFile) objectInStream(offset, object int64) (value pdfValue) {
	_, dictionary, outer := f.objectAt(offset)
	data := outer.stream(dictionary)
	f.view(bytes.NewReader(data), int64(len(data)), func() {
		p := f.scan(0)
		for range dictionary.get("/N").number() {
			number, position := p.number(), p.number()
			if position < 0 {
				return
			}
			if number == object {
				value = f.scan(dictionary.get("/First").number() + position).value()
				return
			}
		}
	})
	return value
}
