package metadata

import (
	"bytes"
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestLargeFilesCostNoMoreThanSmallOnes(t *testing.T) {
	movie := samples(t, "index-last.mp4")["index-last.mp4"]
	for name, file := range map[string]*sparse{
		"movie": stretched(movie, 2<<30),
		"JPEG":  {head: string(jpegWith()), gap: 2 << 30},
	} {
		if info, err := Extract(t.Context(), file, file.size()); err != nil || info.Width != 64 || file.fetched > 100<<10 {
			t.Errorf("%s: width %d after reading %d bytes (error: %v)", name, info.Width, file.fetched, err)
		}
	}
}

func TestLargeCoversAndDocumentsAreNotRead(t *testing.T) {
	const size = 15 << 20
	cover := "\x00image/jpeg\x00\x03\x00\xFF\xD8\xFF"
	title := frame3("TIT2", "\x00Title")
	pdf := plainPDF("<</Count 2>>")
	tail := strings.Index(pdf, "startxref")
	for section, file := range map[string]*sparse{
		"audio": {head: "ID3\x03\x00\x00" + synchsafe(10+len(cover)+size+len(title)) + "APIC" + be(4, len(cover)+size) + zeros(2) + cover, gap: size, tail: title},
		"pdf":   {head: pdf[:tail], gap: 2 << 30, tail: pdf[tail:]},
	} {
		if info, err := Extract(t.Context(), file, file.size()); err != nil || info.Sections[section] == nil || file.fetched > 200<<10 {
			t.Errorf("%s: %v after reading %d bytes (error: %v)", section, info.Sections, file.fetched, err)
		}
	}
}

func TestFalseLengthsAllocateLittle(t *testing.T) {
	const huge = 1<<32 - 1
	picture := be(4, frontCover, 0, 0) + zeros(16) + be(4, huge) + "\xFF\xD8\xFF"
	for name, file := range map[string]string{
		"FLAC picture":  "fLaC" + flacBlock(0, zeros(34)) + flacBlock(0x86, picture),
		"Ogg picture":   opusWith(commentsWith("METADATA_BLOCK_PICTURE=" + base64.StdEncoding.EncodeToString([]byte(picture)))),
		"Ogg comments":  opusWith(le32(0) + le32(huge) + le32(huge) + "TITLE=t"),
		"ID3 frame":     "ID3\x03\x00\x80\x7F\x7F\x7F\x7FTIT2" + be(4, huge) + zeros(9),
		"MP4 item":      movieWith(boxed("meta", boxed("ilst", be(4, huge), "covr", be(4, huge), "data", zeros(20)))),
		"PSD resources": "8BPS\x00\x01" + zeros(24) + be(4, huge) + "8BIM",
		"RAF records":   "FUJIFILMCCD-RAW " + zeros(68) + be(4, 100, huge, 100, huge, huge),
		"PDF stream":    "%PDF-1.5\n1 0 obj<</W[9 9 9]/Size 4000000000/Length 4000000000>>stream\nstartxref 9",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		extract(t, []byte(file))
		if runtime.ReadMemStats(&after); after.TotalAlloc-before.TotalAlloc > 1<<20 {
			t.Errorf("%s: allocated %d bytes", name, after.TotalAlloc-before.TotalAlloc)
		}
	}
}

func TestEndlessStructuresStopAtTheBudget(t *testing.T) {
	bombs, previous, bomb := "%PDF-1.5\n", 0, deflated(zeros(8<<20))
	for range 20 {
		bombs, previous = bombs+fmt.Sprintf("1 0 obj<</W[1 1 1]/Prev %d/Filter/FlateDecode>>stream\n%s\n", previous, bomb), len(bombs)
	}
	for name, file := range map[string]*sparse{
		"FLAC blocks":           {head: "fLaC", gap: 1 << 40},
		"AIFF chunks":           {head: "FORM" + zeros(4) + "AIFF", gap: 1 << 40},
		"PDF string":            {head: "%PDF-1.5\n1 0 obj(", gap: 1 << 40, tail: "startxref 9"},
		"PDF compression bombs": {head: bombs, tail: fmt.Sprint("startxref ", previous)},
	} {
		// The time limit is left out, so that the result does not depend on the machine.
		x := newExtraction(file, file.size(), func() error { return nil })
		if x.parse(); !errors.Is(x.err, errBudget) || file.fetched > byteBudget {
			t.Errorf("%s: read %d bytes (error: %v)", name, file.fetched, x.err)
		}
	}
}

func TestBudgetKeepsWhatWasRead(t *testing.T) {
	start := string(pngWith())
	start = start[:len(start)-12]
	for name, file := range map[string]*sparse{
		"endless empty chunks": {head: start, gap: 1 << 40},
		"compression bombs":    {head: start + strings.Repeat(chunk("zTXt", "Comment\x00\x00"+deflated(zeros(8<<20))), 100)},
	} {
		if info, err := Extract(t.Context(), file, file.size()); !errors.Is(err, errBudget) || info.Width != 64 || file.fetched > byteBudget {
			t.Errorf("%s: width %d after reading %d bytes (error: %v)", name, info.Width, file.fetched, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Extract(ctx, strings.NewReader(start), int64(len(start))); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled read gave %v", err)
	}
}

func BenchmarkVideo(b *testing.B) {
	movie := samples(b, "index-last.mp4")["index-last.mp4"]
	for _, size := range []int{1 << 20, 2 << 30} {
		b.Run(fmt.Sprint(size>>20, "MiB"), func(b *testing.B) {
			file := stretched(movie, size)
			for b.Loop() {
				if info, _ := Extract(b.Context(), file, file.size()); info.Duration == 0 {
					b.Fatal("no duration")
				}
			}
		})
	}
}

// BenchmarkPhoto reads a 4 MB JPEG, or else the files that the pattern in
// BENCH_FILES matches.
func BenchmarkPhoto(b *testing.B) {
	files := map[string][]byte{"4MB": append(samples(b, "tagged.jpg")["tagged.jpg"], make([]byte, 4e6)...)}
	paths, _ := filepath.Glob(os.Getenv("BENCH_FILES"))
	for _, path := range paths {
		files[filepath.Base(path)], _ = os.ReadFile(path)
	}
	for name, data := range files {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if info, _ := Extract(b.Context(), bytes.NewReader(data), int64(len(data))); info.Format == "" {
					b.Skip("not a media file")
				}
			}
		})
	}
}
