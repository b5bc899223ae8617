//go:build full && linux && !race

package pipeline

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"filedock/internal/imaging"
)

// phoneJPEG is a flat picture of 200 megapixels, subsampled and turned by EXIF.
func phoneJPEG() []byte {
	const width, height = 16_320, 12_240
	segment := func(marker byte, contents string) []byte {
		return append(binary.BigEndian.AppendUint16([]byte{0xFF, marker}, uint16(len(contents)+2)), contents...)
	}
	oneCode := "\x01" + strings.Repeat("\x00", 16)
	return slices.Concat([]byte{0xFF, 0xD8},
		segment(0xE1, "Exif\x00\x00MM\x00*\x00\x00\x00\x08\x00\x01\x01\x12\x00\x03\x00\x00\x00\x01\x00\x06\x00\x00\x00\x00\x00\x00"),
		segment(0xDB, "\x00"+strings.Repeat("\x01", 64)),
		segment(0xC0, "\x08"+string(words(binary.BigEndian, height<<16|width))+"\x03\x01\x22\x00\x02\x11\x00\x03\x11\x00"),
		segment(0xC4, "\x00"+oneCode), segment(0xC4, "\x10"+oneCode), segment(0xDA, "\x03\x01\x00\x02\x00\x03\x00\x00\x3F\x00"),
		make([]byte, width*height*3/2/256), []byte{0xFF, 0xD9})
}

// processMemory returns a field of the kernel's status of this process, in bytes.
func processMemory(t *testing.T, field string) (bytes int64) {
	t.Helper()
	status, err := os.ReadFile("/proc/self/status")
	if err != nil {
		t.Fatal(err)
	}
	_, value, _ := strings.Cut(string(status), field+":")
	if _, err := fmt.Sscan(value, &bytes); err != nil {
		t.Fatal(err)
	}
	return bytes << 10
}

// throughMaster ends the query of a case that decodes a master for keeping.
const throughMaster = "&master"

// TestMemoryEstimates renders each case in a new process, and compares the growth
// of that process with the estimate. The race detector would multiply the peaks.
func TestMemoryEstimates(t *testing.T) {
	const variable, mebibyte = "FILEDOCK_TEST_MEASURE", 1 << 20
	if task := strings.Split(os.Getenv(variable), "|"); len(task) == 3 {
		measureRender(t, task[0], task[1], task[2])
		return
	}
	folder := writeLargePictures(t)
	const thumbnail = "|width=300&format=jpg"
	for engine := range formatEngines {
		cases := []string{
			"phone.jpg" + thumbnail, "cut.jpg" + thumbnail, "phone.jpg|width=4000", "progressive.jpg" + thumbnail,
			"deep.png" + thumbnail, "interlaced.png" + thumbnail, "plain.bmp" + thumbnail, "strip.tif" + thumbnail,
			"lossy.webp" + thumbnail, "lossless.webp" + thumbnail, "photo.avif" + thumbnail, "moving.webp" + thumbnail,
			"moving.gif|width=400", "moving.png|width=600", "moving.webp|width=200",
			`photo.jpg|transforms=[["rotate",90]]`, `photo.jpg|transforms=[["rotate",10],["blur",1]]`,
			"photo.jpg|width=2000&format=png", "photo.jpg|width=2000&format=gif", "photo.jpg|width=2000&format=webp", "photo.jpg|width=1600&format=avif",
			`photo.jpg|width=1200&transforms=[["webp",{"lossless":true}]]`,
		}
		for _, c := range []string{"photo.jpg" + thumbnail, "photo.jpg|width=1920", "photo.jpg|width=3000", "progressive.jpg|width=640", "photo.avif" + thumbnail} {
			cases = append(cases, c+throughMaster)
		}
		if engine == "libvips" {
			cases = append(cases, "drawing.svg|preview&width=4000&format=jpg", "deep.png|width=1600&format=avif")
		}
		for _, c := range cases {
			t.Run(engine+"/"+c, func(t *testing.T) {
				t.Parallel()
				child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestMemoryEstimates$")
				child.Env = append(os.Environ(), variable+"="+engine+"|"+filepath.Join(folder, c))
				output, err := child.CombinedOutput()
				var estimate, peak int64
				if _, scanErr := fmt.Fscan(bytes.NewReader(output), &estimate, &peak); err != nil || scanErr != nil {
					t.Fatalf("%v\n%s", err, output)
				}
				t.Logf("estimated %d MiB, measured %d MiB", estimate/mebibyte, peak/mebibyte)
				if estimate < peak || estimate > 4*peak+200*mebibyte {
					t.Error("the estimate is too low, or far too high")
				}
				if most := map[string]int64{"libvips": 64 * mebibyte, "built-in": 400 * mebibyte}[engine]; c == "phone.jpg"+thumbnail && estimate > most {
					t.Errorf("a phone's photo must fit in %d MiB", most/mebibyte)
				}
			})
		}
	}
}

func writeLargePictures(t *testing.T) (folder string) {
	folder = t.TempDir()
	for name, contents := range map[string][]byte{
		"phone.jpg": phoneJPEG(), "cut.jpg": phoneJPEG()[:1<<20],
		"drawing.svg": []byte(svgWith(`viewBox="0 0 4 3"`, `<g opacity=".5"><circle r="3"/><circle r="2" fill="red"/></g>`)),
	} {
		if err := os.WriteFile(filepath.Join(folder, name), contents, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const pattern = "ffmpeg -v error -f lavfi -i testsrc2=rate=10:size="
	for _, command := range []string{
		pattern + "4000x3000 -vf noise=alls=12 -frames:v 1 -q:v 4 photo.jpg",
		pattern + "4000x3000 -frames:v 1 -pix_fmt rgba64be -compression_level 1 deep.png",
		pattern + "4000x3000 -frames:v 1 plain.bmp",
		pattern + "640x480 -frames:v 40 -compression_level 1 -f apng moving.png",
		pattern + "640x480 -frames:v 40 moving.gif",
		"vips copy moving.gif[n=-1] moving.webp[effort=0]",
		"vips copy photo.jpg progressive.jpg[interlace,subsample-mode=off]",
		"vips copy deep.png interlaced.png[interlace,compression=1]",
		"vips copy photo.jpg strip.tif[compression=deflate,tile-height=3008]",
		"vips copy photo.jpg lossy.webp[effort=0]",
		"vips copy deep.png lossless.webp[lossless,effort=0]",
		"vips copy photo.jpg photo.avif[effort=0,bitdepth=8]",
	} {
		runIn(t, folder, command)
	}
	return folder
}

func measureRender(t *testing.T, engineName, path, query string) {
	engine := formatEngines[engineName]
	// Loading the engine is a cost of the process, and not of one picture.
	renderContents(t, engine, sampleAPNG(), "format=jpg")
	if query, found := strings.CutSuffix(query, throughMaster); found {
		measureMaking(t, engine, path, query)
		return
	}
	source, plan, err := planFile(t, path, query)
	if err != nil {
		t.Fatal(err)
	}
	before := processMemory(t, "VmRSS")
	if _, err := engine.Render(t.Context(), source, plan); err != nil {
		t.Fatal(err)
	}
	fmt.Println(engine.Memory(source, plan), processMemory(t, "VmHWM")-before)
}

func measureMaking(t *testing.T, engine imaging.Engine, path, query string) {
	contents, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	picture := newMastered(t, engine, contents)
	before := processMemory(t, "VmRSS")
	picture.makeMaster(query)
	fmt.Println(picture.reserved, processMemory(t, "VmHWM")-before)
}
