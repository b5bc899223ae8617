//go:build full

package pipeline

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"image"
	"image/png"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"filedock/internal/imaging"
	"filedock/internal/imaging/vips"
)

func svgWith(attributes, body string) string {
	return `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xi="http://www.w3.org/2001/XInclude" xmlns:xlink="http://www.w3.org/1999/xlink" ` +
		attributes + ">" + body + "</svg>"
}

func runIn(t *testing.T, folder, command string) {
	t.Helper()
	parts := strings.Fields(command)
	run := exec.CommandContext(t.Context(), parts[0], parts[1:]...)
	run.Dir = folder
	if output, err := run.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", command, err, output)
	}
}

func TestSVGIsDrawnAtTheSizeWanted(t *testing.T) {
	// Scaled up from pixels, the edge between the two would be blurred.
	const halves = `<rect width="1" height="1" fill="red"/><rect x="1" y="1" width="1" height="1" fill="blue"/>`
	const square, extracted = "rr../rr../..bb/..bb", `transforms=[["extract",{"left":1,"top":0,"width":1,"height":2}],["resize",2]]`
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + svgWith(`viewBox="0 0 2 2"`, halves))
	for name, c := range map[string]struct{ text, query, want string }{
		"a size":         {svgWith(`width="2" height='2'`, halves), "width=4", square},
		"a view box":     {svgWith(`viewBox="0,0,2,2"`, halves), "width=4", square},
		"percentages":    {svgWith(`width="100%" height="100%" viewBox="0 0 2 2"`, halves), "width=4", square},
		"millimetres":    {svgWith(`width="50mm" height="50mm" viewBox="0 0 2 2"`, halves), "width=4", square},
		"a styled size":  {svgWith(`style="width:2px;height:2px" viewBox="0 0 2 2"`, halves), "width=4", square},
		"a huge size":    {svgWith(`width="900000000" height="900000000" viewBox="0 0 2 2"`, halves), "width=4", square},
		"no size":        {svgWith("", halves), "width=8", "..rr..../..rr..../....bb../....bb.."},
		"nothing drawn":  {svgWith("", ""), "width=2", ".."},
		"UTF-16":         {utf16, "width=4", square},
		"a prologue":     {"<?xml version='1.0' encoding='ISO-8859-1'?><!-- \xE9 <svg> --><!DOCTYPE svg [<!ENTITY a 'b'>]>" + svgWith(`id="&a;" viewBox="0 0 2 2"`, halves), "width=4", square},
		"an extract":     {svgWith(`width="2" height="2"`, halves), extracted, "../../bb/bb"},
		"a quarter turn": {svgWith(`width="2" height="1"`, halves), `transforms=[["rotate",90],["resize",2]]`, "rr/rr/../.."},
	} {
		t.Run(name, func(t *testing.T) {
			if got := sketch(renderStill(t, vips.Engine{}, []byte(c.text), "preview&"+c.query)); got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

func TestSVGReadsNothingThatItNames(t *testing.T) {
	const cover = `<rect xmlns="http://www.w3.org/2000/svg" id="cover" width="2" height="2" fill="red"/>`
	folder := t.TempDir()
	red := renderContents(t, vips.Engine{}, []byte(svgWith(`width="2" height="2"`, cover)), "preview&format=png")
	files := map[string]string{"red.png": string(red), "red.svg": svgWith("", cover), "red.xml": cover, "red.css": "path{fill:red}"}
	for name, contents := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(contents), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Chdir(folder)
	t.Setenv("TMPDIR", folder)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("%s was fetched", r.URL) }))
	defer server.Close()

	for _, c := range []struct{ name, prologue, body string }{
		{"red.png", "", `<image width="2" height="2" xlink:href="URL"/>`},
		{"red.svg#cover", "", `<use xlink:href="URL"/>`},
		{"red.xml", "", `<xi:include href="URL"><xi:fallback/></xi:include>`},
		{"red.xml", `<!DOCTYPE svg [<!ENTITY outside SYSTEM "URL">]>`, `&outside;`},
		{"red.css", "", `<style>@import url("URL");</style><path d="M0 0H2V2H0z"/>`},
	} {
		showsRed := func(address string) bool {
			text := strings.ReplaceAll(c.prologue+svgWith(`width="2" height="2"`, c.body), "URL", address)
			data, err := tryContents(t, vips.Engine{}, []byte(text), "preview&format=png")
			if err != nil {
				return false
			}
			picture, err := png.Decode(bytes.NewReader(data))
			return err == nil && strings.Contains(sketch(picture), "r")
		}
		for _, base := range []string{"", folder + "/", "file://" + folder + "/", server.URL + "/"} {
			if showsRed(base + c.name) {
				t.Errorf("%s read %s", c.body, base+c.name)
			}
		}
		if c.name == "red.png" && !showsRed("data:image/png;base64,"+base64.StdEncoding.EncodeToString(red)) {
			t.Error("a picture inside the document was not drawn")
		}
	}
}

// The fixture is made by testdata/make-jxl.sh. Stored, it is 32×16, red on the left
// and blue on the right, and its orientation is a quarter turn clockwise.
func TestJPEGXLIsUpright(t *testing.T) {
	const path = "testdata/turned.jxl"
	file, err := os.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	source := &imaging.Source{File: file, Format: imaging.JXL, Size: image.Pt(16, 32), Frames: 1}
	plan, err := (&imaging.Recipe{Format: imaging.PNG}).Plan(source, image.Rectangle{Max: source.Size}, formatLimits)
	if err != nil {
		t.Fatal(err)
	}
	data, err := vips.Engine{}.Render(t.Context(), source, plan)
	if err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(bytes.NewReader(data))
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(picture.Bounds().Size(), " ", swatchAt(picture, 8, 4), swatchAt(picture, 8, 28)); got != "(16,32) rb" {
		t.Errorf("got %s, want (16,32) rb", got)
	}
}

func TestAnimatedPNGIsConvertedFromItsProfile(t *testing.T) {
	folder := t.TempDir()
	if err := os.WriteFile(filepath.Join(folder, "plain.png"), sampleAPNG(), 0o600); err != nil {
		t.Fatal(err)
	}
	runIn(t, folder, "vips pngsave plain.png tagged.png --profile p3")
	tagged, err := os.ReadFile(filepath.Join(folder, "tagged.png"))
	if err != nil {
		t.Fatal(err)
	}
	const afterHeader = 33
	at := bytes.Index(tagged, []byte("iCCP")) - 4
	profile := tagged[at:][:12+int(tagged[at+2])<<8+int(tagged[at+3])]
	// The purple of the second frame is redder and bluer in Display P3.
	frames, _ := playBack(t, renderContents(t, vips.Engine{}, slices.Insert(sampleAPNG(), afterHeader, profile...), "width=3"))
	if frames[1] != "r?r" {
		t.Errorf("got %v, want the purple changed", frames)
	}
}
