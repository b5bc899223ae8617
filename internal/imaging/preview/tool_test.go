//go:build full

package preview

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"filedock/internal/imaging"
)

// countedFile serves a file on loopback, and counts what is asked of it.
type countedFile struct {
	io.ReaderAt
	input           imaging.Input
	requests, bytes atomic.Int64
}

func (c *countedFile) ReadAt(data []byte, offset int64) (int, error) {
	c.bytes.Add(int64(len(data)))
	return c.ReaderAt.ReadAt(data, offset)
}

func serveCounted(t *testing.T, input imaging.Input) *countedFile {
	file := &countedFile{ReaderAt: input.File}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		file.requests.Add(1)
		http.ServeContent(w, r, "", time.Time{}, io.NewSectionReader(file, 0, input.Size))
	}))
	t.Cleanup(server.Close)
	file.input = imaging.Input{URL: server.URL + "/file", Size: input.Size}
	return file
}

// withDataReference makes a QuickTime file say that its samples are in a file of this name.
func withDataReference(movie []byte, name string) []byte {
	// An alias record: a fixed part, the path padded to an even length, and an end mark.
	path := append([]byte(name), make([]byte, len(name)%2)...)
	alias := slices.Concat(make([]byte, 150), []byte{0, 2, 0, byte(len(path))}, path, []byte{255, 255, 0, 0})
	entry := slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(12+len(alias))), []byte("alis\x00\x00\x00\x00"), alias)
	const oldLength = 12
	at := bytes.LastIndex(movie, []byte("dref")) + 12
	movie = slices.Concat(movie[:at], entry, movie[at+oldLength:])
	for _, box := range []string{"moov", "trak", "mdia", "minf", "dinf", "dref"} {
		length := movie[bytes.LastIndex(movie[:at], []byte(box))-4:]
		binary.BigEndian.PutUint32(length, binary.BigEndian.Uint32(length)+uint32(len(entry)-oldLength))
	}
	return movie
}

func TestToolsFollowNoReferences(t *testing.T) {
	decoyPath := encoded(t, "decoy.ts", "testsrc=64x48:d=1", "")
	decoy := serveCounted(t, inputAt(t, decoyPath))
	playlist := func(target string) string {
		return "#EXTM3U\n#EXT-X-TARGETDURATION:1\n#EXT-X-MEDIA-SEQUENCE:0\n#EXTINF:1,\n" + target + "\n#EXT-X-ENDLIST\n"
	}
	movie := encoded(t, "decoys.mov", halves, "")
	referring := withDataReference(contentsOf(t, movie), movie)
	// The reference is a working one, and the file's own samples are gone.
	clear(referring[bytes.Index(referring, []byte("mdat"))+4 : bytes.LastIndex(referring, []byte("moov"))-4])
	runFFmpeg(t, "followed.png", "-enable_drefs 1 -use_absolute_path 1 -i "+inputWith(t, referring).File.Name()+" -frames:v 1")
	for name, contents := range map[string]string{
		"HLS with a path": playlist(decoyPath),
		"HLS with a URL":  playlist(decoy.input.URL + ".ts"),
		"concat":          "ffconcat version 1.0\nfile " + filepath.Base(decoyPath) + "\n",
		"DASH": `<MPD xmlns="urn:mpeg:dash:schema:mpd:2011" profiles="urn:mpeg:dash:profile:isoff-on-demand:2011" type="static"><Period>` +
			`<AdaptationSet mimeType="video/mp4"><Representation id="1"><BaseURL>` + decoy.input.URL + `.mp4</BaseURL></Representation></AdaptationSet></Period></MPD>`,
		"data reference": string(referring),
	} {
		t.Run(name, func(t *testing.T) {
			local := inputWith(t, []byte(contents))
			remote := serveCounted(t, local)
			for _, input := range []imaging.Input{local, remote.input} {
				_, err := stillAt(t, input, nil)
				if name == "data reference" {
					want400(t, err, "damaged")
					continue
				}
				want400(t, err, "playlists")
				if facts, err := Probe(t.Context(), input, "", anyMemory); err != nil || facts != (imaging.Facts{}) {
					t.Errorf("Probe gave %+v, %v", facts, err)
				}
			}
		})
	}
	t.Setenv("http_proxy", decoy.input.URL)
	t.Setenv("no_proxy", "")
	wantSize(t, decodedPNG(t)(stillAt(t, serveCounted(t, inputAt(t, movie)).input, nil)), 64, 32)
	if count := decoy.requests.Load(); count != 0 {
		t.Errorf("the decoy got %d requests", count)
	}
}

func TestFrameOfAHugeVideoTakesAFewReads(t *testing.T) {
	// Move the index 2 GiB back, by making the box of samples longer with a hole.
	const hole = 2 << 30
	path := encoded(t, "a.mp4", halves, "")
	movie := contentsOf(t, path)
	samples, index := bytes.Index(movie, []byte("mdat"))-4, bytes.LastIndex(movie, []byte("moov"))-4
	binary.BigEndian.PutUint32(movie[samples:], uint32(index-samples+hole))
	file, err := os.Create(path)
	if err != nil {
		t.Fatal(err)
	}
	_, headErr := file.Write(movie[:index])
	_, tailErr := file.WriteAt(movie[index:], int64(index+hole))
	if err := errors.Join(headErr, tailErr, file.Close()); err != nil {
		t.Fatal(err)
	}

	served := serveCounted(t, inputAt(t, path))
	wantColour(t, decodedPNG(t)(stillAt(t, served.input, new(0.5))), 8, 8, pureRed)
	requests, read := served.requests.Load(), served.bytes.Load()
	t.Logf("%d requests, %d bytes", requests, read)
	// Most of the bytes only fill the sockets' buffers.
	if requests > 10 || read > 64<<20 {
		t.Error("that is too much")
	}
}

func TestToolEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	// Closing the server waits for the handler, and so for the tool to hang up.
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		cancel()
		<-r.Context().Done()
	}))
	defer server.Close()
	if _, err := Still(ctx, imaging.Input{URL: server.URL}, imaging.KindVideo, &imaging.Recipe{}, anyMemory); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
