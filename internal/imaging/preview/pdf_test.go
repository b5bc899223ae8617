//go:build full

package preview

import (
	"context"
	"errors"
	"fmt"
	"image"
	"strings"
	"testing"
	"time"

	"filedock/internal/imaging"
)

// twoPagePDF has pages of 40×20 points whose left half is red. The second is turned
// clockwise.
func twoPagePDF(trailer string) []byte {
	const drawing = "1 0 0 rg 0 0 20 20 re f"
	objects := []string{
		"<</Type/Catalog/Pages 2 0 R>>",
		"<</Type/Pages/Kids[3 0 R 4 0 R]/Count 2/MediaBox[0 0 40 20]>>",
		"<</Type/Page/Parent 2 0 R/Contents 5 0 R/Group<</S/Transparency>>>>",
		"<</Type/Page/Parent 2 0 R/Contents 5 0 R/Rotate 90>>",
		fmt.Sprintf("<</Length %d>>\nstream\n%s\nendstream", len(drawing), drawing),
	}
	file, index := []byte("%PDF-1.4\n"), []byte("xref\n0 6\n0000000000 65535 f \n")
	for i, object := range objects {
		index = fmt.Appendf(index, "%010d 00000 n \n", len(file))
		file = fmt.Appendf(file, "%d 0 obj\n%s\nendobj\n", i+1, object)
	}
	return fmt.Appendf(file, "%strailer\n<</Size 6/Root 1 0 R%s>>\nstartxref\n%d\n%%%%EOF\n", index, trailer, len(file))
}

func usePatience(t *testing.T, patience time.Duration) {
	before := sharedRunner
	sharedRunner = &pdfRunner{patience: patience}
	t.Cleanup(func() { sharedRunner = before })
}

func TestFirstPDFIsNotCompiled(t *testing.T) {
	usePatience(t, time.Hour)
	page := decodedPNG(t)(Still(t.Context(), inputWith(t, twoPagePDF("")), imaging.KindPDF, &imaging.Recipe{}, anyMemory))
	wantSize(t, page, 40, 20)
	wantColour(t, page, 5, 10, pureRed)
	wantColour(t, page, 35, 10, pureWhite)
	if sharedRunner.code != nil {
		t.Error("PDFium was compiled")
	}
}

func TestPDFPages(t *testing.T) {
	usePatience(t, time.Millisecond)
	input := inputWith(t, twoPagePDF(""))
	recipe := &imaging.Recipe{Preview: &imaging.Preview{Page: 2}, Resize: &imaging.Resize{Width: 200}, Focus: new(image.Pt(1, 2))}
	page := decodedPNG(t)(Still(t.Context(), input, imaging.KindPDF, recipe, anyMemory))
	wantSize(t, page, 200, 400)
	wantColour(t, page, 100, 199, pureRed)
	wantColour(t, page, 100, 200, pureWhite)
	if *recipe.Focus != image.Pt(10, 20) || sharedRunner.code == nil {
		t.Errorf("the focal point is %v, and the compiled code %v", recipe.Focus, sharedRunner.code)
	}
	if facts, err := Probe(t.Context(), input, imaging.KindPDF, anyMemory); err != nil || facts.Pages != 2 {
		t.Errorf("Probe gave %+v, %v", facts, err)
	}

	key := "<" + strings.Repeat("ab", 32) + ">"
	locked := inputWith(t, twoPagePDF("/ID[<01><01>]/Encrypt<</Filter/Standard/V 1/R 2/P -4/O"+key+"/U"+key+">>"))
	for words, input := range map[string]imaging.Input{"page count is 2": input, "password": locked, "damaged": inputWith(t, []byte("%PDF-1.4\n")), "not a PDF": inputWith(t, nil)} {
		_, err := Still(t.Context(), input, imaging.KindPDF, &imaging.Recipe{Preview: &imaging.Preview{Page: 3}}, anyMemory)
		want400(t, err, words)
	}
	if facts, err := Probe(t.Context(), locked, imaging.KindPDF, anyMemory); err != nil || facts != (imaging.Facts{}) {
		t.Errorf("with a password, Probe gave %+v, %v", facts, err)
	}

	tooMuch := errors.New("too much")
	_, err := Still(t.Context(), input, imaging.KindPDF, &imaging.Recipe{Resize: &imaging.Resize{Width: 8000}}, func(_ context.Context, bytes int64) error {
		if bytes > 128<<20 {
			return tooMuch
		}
		return nil
	})
	if !errors.Is(err, tooMuch) {
		t.Errorf("a page that does not fit in memory gave %v", err)
	}
}
