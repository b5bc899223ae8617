package metadata

import (
	"fmt"
	"strings"
	"testing"
)

const pdfCatalog = `<</Type/Catalog/Lang(a \) (>>) /Pages 9 0 R)/ID<3E3E> % >> /Pages 8 0 R` + "\n/Pages 2 0 R>>"

// withTable appends objects, numbered from first, and a cross-reference table.
func withTable(file string, first int, trailer string, objects ...string) string {
	table := fmt.Sprintf("xref\n0 1\n0000000000 65535 f \n%d %d\r\n", first, len(objects))
	for i, object := range objects {
		table += fmt.Sprintf("%010d 00000 n\r\n", len(file))
		file += fmt.Sprintf("%d 0 obj%s\nendobj\n", first+i, object)
	}
	return fmt.Sprintf("%s%strailer\n<</Root 1 0 R%s>>\nstartxref\n%d\n%%%%EOF\n", file, table, trailer, len(file))
}

func plainPDF(tree string) string { return withTable("%PDF-1.4\n", 1, "", pdfCatalog, tree, " 7") }

// compressedPDF keeps the catalog and the page tree in an object stream. It also
// returns the offset of the cross-reference stream.
func compressedPDF(tree string) (string, int) {
	const start = "%PDF-1.5\n"
	positions := fmt.Sprintf("1 0 2 %d ", len(pdfCatalog))
	file := fmt.Sprintf("%s3 0 obj<</N 2/First %d/Length 9 0 R/Filter[/FlateDecode]>>stream\r\n%s\nendstream endobj\n",
		start, len(positions), deflated(positions+pdfCatalog+tree))
	// The rows are 2 3 0, 2 3 1 and 1 9 0, under the filters Sub, Paeth and Up.
	rows := be(1, 1, 2, 1, -3) + be(1, 4, 0, 0, 1) + be(1, 2, -1, len(start)-3, -1)
	return fmt.Sprintf("%s4 0 obj<</Root 1 0 R/W[1 1 1]/Index[1 1 2 2]/Filter/FlateDecode/DecodeParms<</Predictor 12/Columns 3>>>>stream\n"+
		"%s\nendstream endobj\nstartxref\n%d\n%%%%EOF", file, deflated(rows), len(file)), len(file)
}

// pdfFiles maps each file to its page count as JSON.
func pdfFiles() map[string]string {
	plain := plainPDF("<</Kids[4 0 R 5 0 R]/Resources<</Count 1>>/Count 2>>")
	table := strings.Index(plain, "xref")
	compressed, stream := compressedPDF("<</Count 5>>")
	return map[string]string{
		plain:                         "2",
		plain + zeros(5000):           "2",
		plainPDF("<</Count 3 0 R>>"):  "7",
		compressed:                    "5",
		plainPDF("<</Count -1>>"):     "",
		plainPDF(" 2 0 R"):            "",
		plain[:len(plain)-30]:         "",
		"%PDF-1.4\nshifted\n" + plain: "",

		withTable(plain, 2, fmt.Sprint("/Prev ", table), "<</Count 9>>"):             "9",
		withTable(compressed, 8, fmt.Sprint("/XRefStm ", stream), "<</Count 9>>"):    "5",
		strings.Replace(plain, "<</Root", fmt.Sprint("<</Prev ", table, "/Root"), 1): "2",
		plainPDF("<</Kids" + strings.Repeat("[", 5000)):                              "",
	}
}

func TestPDFPageCounts(t *testing.T) {
	for file, want := range pdfFiles() {
		info := extract(t, []byte(file))
		if expectValues(t, fmt.Sprintf("%.900q", file), info, "pdf.Pages", want); info.Format != "application/pdf" {
			t.Errorf("the format is %q", info.Format)
		}
	}
}
