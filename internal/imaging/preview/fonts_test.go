//go:build full

package preview

import (
	"fmt"
	"image"
	"io/fs"
	"testing"
	"testing/fstest"
	"time"

	"filedock/internal/imaging"
)

// pdfWithoutItsFont shows two characters, given in UCS-2, side by side on a page of
// 80×40 points.
func pdfWithoutItsFont(font, ordering, encoding, characters string) []byte {
	drawing := "BT /F 40 Tf 0 5 Td <" + characters + "> Tj ET"
	return fmt.Appendf(nil, `%%PDF-1.4
1 0 obj <</Type/Catalog/Pages 2 0 R>> endobj
2 0 obj <</Type/Pages/Kids[3 0 R]/Count 1>> endobj
3 0 obj <</Type/Page/Parent 2 0 R/MediaBox[0 0 80 40]/Contents 4 0 R/Resources<</Font<</F 5 0 R>>>>>> endobj
4 0 obj <</Length %d>> stream
%s
endstream endobj
5 0 obj <</Type/Font/Subtype/Type0/BaseFont/%s/Encoding/%s/DescendantFonts[6 0 R]>> endobj
6 0 obj <</Type/Font/Subtype/CIDFontType0/BaseFont/%[3]s/CIDSystemInfo<</Registry(Adobe)/Ordering(%[5]s)/Supplement 2>>
/FontDescriptor<</Type/FontDescriptor/FontName/%[3]s/Flags 6>>>> endobj
trailer <</Root 1 0 R>>`, len(drawing), drawing, font, encoding, ordering)
}

func inkIn(page image.Image, area image.Rectangle) (pixels int) {
	for y := area.Min.Y; y < area.Max.Y; y++ {
		for x := area.Min.X; x < area.Max.X; x++ {
			if red, _, _, _ := page.At(x, y).RGBA(); red < 0x8000 {
				pixels++
			}
		}
	}
	return pixels
}

func TestPDFiumSeesNothingButFonts(t *testing.T) {
	shown := fontsParent{fstest.MapFS{"fonts/a/b.ttf": {}, "fonts.txt": {}, "secret": {}}}
	for name, isShown := range map[string]bool{"fonts/a/b.ttf": true, "fonts.txt": false, "secret": false, "fonts/../secret": false, "./secret": false} {
		if _, err := fs.ReadFile(shown, name); (err == nil) != isShown {
			t.Errorf("reading %s gave %v", name, err)
		}
	}
}

func TestPDFTakesMissingFontsFromTheSystem(t *testing.T) {
	usePatience(t, time.Millisecond)
	// In each, a character of one stroke comes before one of many.
	for language, pdf := range map[string][]byte{
		"simplified Chinese":  pdfWithoutItsFont("STSong-Light", "GB1", "UniGB-UCS2-H", "4E009F0E"),
		"traditional Chinese": pdfWithoutItsFont("MSung-Light", "CNS1", "UniCNS-UCS2-H", "4E009F8D"),
		"Japanese":            pdfWithoutItsFont("HeiseiMin-W3", "Japan1", "UniJIS-UCS2-H", "30FC66DC"),
		"Korean":              pdfWithoutItsFont("HYSMyeongJo-Medium", "Korea1", "UniKS-UCS2-H", "3161B97C"),
	} {
		page := decodedPNG(t)(Still(t.Context(), inputWith(t, pdf), imaging.KindPDF, &imaging.Recipe{}, anyMemory))
		if simple, dense := inkIn(page, image.Rect(0, 0, 40, 40)), inkIn(page, image.Rect(40, 0, 80, 40)); simple == 0 || dense < 2*simple {
			t.Errorf("%s: the characters have %d and %d dark pixels", language, simple, dense)
		}
	}
}
