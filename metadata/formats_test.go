package metadata

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
)

func extract(t testing.TB, data []byte) Info {
	t.Helper()
	info, err := Extract(t.Context(), bytes.NewReader(data), int64(len(data)))
	if err != nil {
		t.Fatal(err)
	}
	return info
}

// samples returns the files that testdata/make.sh made, by name.
func samples(t testing.TB, patterns ...string) map[string][]byte {
	t.Helper()
	files := map[string][]byte{}
	for _, pattern := range patterns {
		paths, err := filepath.Glob(filepath.Join("testdata", pattern))
		if err != nil || len(paths) == 0 {
			t.Fatalf("no file matches %s", pattern)
		}
		for _, path := range paths {
			if files[filepath.Base(path)], err = os.ReadFile(path); err != nil {
				t.Fatal(err)
			}
		}
	}
	delete(files, "make.sh")
	return files
}

// expectValues takes pairs of a "section.name" and its expected JSON. "" expects no value.
func expectValues(t *testing.T, what string, info Info, pairs ...string) {
	t.Helper()
	for pair := range slices.Chunk(pairs, 2) {
		section, name, _ := strings.Cut(pair[0], ".")
		var got, want any
		_ = json.Unmarshal(info.Sections[section][name], &got)
		if err := json.Unmarshal([]byte(pair[1]), &want); err != nil && pair[1] != "" || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %s is %s, want %s", what, pair[0], info.Sections[section][name], pair[1])
		}
	}
}

func TestFilesFromRealEncoders(t *testing.T) {
	for name, data := range samples(t, "*.*") {
		info, extension := extract(t, data), filepath.Ext(name)
		isAudio := slices.Contains([]string{".m4a", ".mp3", ".wav", ".flac", ".ogg", ".opus"}, extension)
		isVideo := slices.Contains([]string{".mp4", ".mov", ".3gp", ".mkv", ".webm"}, extension)
		size, length := [2]int{64, 32}, time.Duration(0)
		if isAudio {
			size = [2]int{}
		} else if strings.Contains(name, "turned") {
			size = [2]int{32, 64}
		}
		if isAudio || isVideo {
			length = 3 * time.Second
		}
		// Encoders add up to three frames of padding.
		if got := [2]int{info.Width, info.Height}; got != size || info.Duration < length || info.Duration > length*107/100 {
			t.Errorf("%s: %v for %v, want %v for %v", name, got, info.Duration, size, length)
		}
		if strings.HasPrefix(name, "tagged") && (info.Caption != "Café & <tea>" || !slices.Equal(info.Keywords, []string{"one", "概念"})) {
			t.Errorf("%s: caption %q and keywords %q", name, info.Caption, info.Keywords)
		}
		if strings.HasPrefix(name, "tagged") && !isVideo && extension != ".gif" {
			expectValues(t, name, info, "ifd0.Make", `"Acme"`, "exif.FNumber", "2.8", "gps.GPSLatitude", "[52,30,0]")
		}
		if strings.HasPrefix(name, "profiled") {
			expectValues(t, name, info, "icc.description", `"sP3C"`, "icc.deviceClass", `"Monitor"`, "icc.colorSpace", `"RGB"`)
		}
	}
}

func TestSVGSizes(t *testing.T) {
	for document, want := range map[string][2]int{
		`<svg width="32" height="16.4px"/>`:                    {32, 16},
		`<svg width="1in" height="12pt"/>`:                     {96, 16},
		`<svg width="100%" height="100%" viewBox="0,0,40,20">`: {40, 20},
		`<svg height="10" viewBox="-5 -5 4e1 20">`:             {20, 10},
		`<svg width="10" viewBox="0 0 0 0">`:                   {},
		`<html><svg width="1" height="1"/></html>`:             {},

		"\uFEFF<?xml version='1.0' encoding='ISO-8859-1'?><!-- <svg width='1'> --><s:svg xmlns:s='x' width='3' height='4'>": {3, 4},
		`<!DOCTYPE svg [<!ENTITY w "7">]><svg width="&w;" height="8">`:                                                      {7, 8},
		"\xff\xfe" + strings.Join(strings.Split(`<svg width="5" height="6">`, ""), "\x00") + "\x00":                         {5, 6},
	} {
		if info := extract(t, []byte(document)); [2]int{info.Width, info.Height} != want {
			t.Errorf("%q is %dx%d, want %v", document, info.Width, info.Height, want)
		}
	}
}

func TestOtherFilesSayNothing(t *testing.T) {
	mp3 := string(samples(t, "constant.mp3")["constant.mp3"])
	for _, contents := range []string{"", "BMW drivers", "The free lunch", "%PDF", strings.Repeat("\xff", 5000), "PK\x03\x04" + mp3} {
		if info := extract(t, []byte(contents)); info.Format != "" || info.Width != 0 || info.Duration != 0 || len(info.Sections) > 0 {
			t.Errorf("%.20q gave %+v", contents, info)
		}
	}
}
