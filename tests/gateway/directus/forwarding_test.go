//go:build directus

package directus

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"io/fs"
	"net/http"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"
)

func (s site) awaitUploadFlow(id string) {
	s.t.Helper()
	eventually(s.t, "the upload flow has fired", func() bool {
		return len(data[[]object](s.admin().get("/items/events?filter[event][_eq]=files.upload&filter[detail][_contains]="+id))) > 0
	})
}

func uploadIsDirectusOwn(t *testing.T, s site) {
	gateway, picture := s.gateway(nil), stripes(t, red, green)
	editor := gateway.with(bearer(s.Project.Editor.Token))
	id := editor.upload(s.publicFolder(), picture)
	s.awaitUploadFlow(id)

	article := editor.create("/items/articles", object{"title": "New", "image": id})
	attached := data[struct {
		Image struct {
			ID         string
			UploadedBy string `json:"uploaded_by"`
		}
	}](gateway.get("/items/articles/" + article + "?fields=image.id,image.uploaded_by")).Image
	expectEqual(t, "the article's picture", attached.ID, id)
	expectEqual(t, "its uploader", attached.UploadedBy, s.Project.Editor.ID)
	expectEqual(t, "the contents are intact", bytes.Equal(gateway.asset(id).served().body, picture), true)
}

func tusStaysOnTheGateway(t *testing.T, s site) {
	// On S3, every chunk but the last must have Directus's TUS_CHUNK_SIZE.
	const chunkSize = 8 << 20
	gateway, picture := s.gateway(nil), append(stripes(t, green, blue), make([]byte, chunkSize)...)
	editor := gateway.with(bearer(s.Project.Editor.Token)).with(headers{"Tus-Resumable": "1.0.0"})
	encode := func(value string) string { return base64.StdEncoding.EncodeToString([]byte(value)) }
	created := editor.with(headers{
		"Upload-Length":   strconv.Itoa(len(picture)),
		"Upload-Metadata": fmt.Sprintf("filename_download %s,type %s,folder %s", encode("resumed.png"), encode("image/png"), encode(s.publicFolder())),
	}).send(http.MethodPost, "/files/tus", nil).expect(http.StatusCreated)
	location, err := created.Location()
	must(t, err)
	path, onGateway := strings.CutPrefix(location.String(), gateway.url)
	if !onGateway {
		t.Fatalf("the upload is at %s, not on the gateway %s", location, gateway.url)
	}
	expectEqual(t, "the offset", editor.send(http.MethodHead, path, nil).succeeded().Header.Get("Upload-Offset"), "0")
	questionsAfter := func(offset, end int) int {
		gateway.asset(s.Project.Files["hero"]).served()
		before := s.accessMisses(gateway)
		editor.with(headers{"Upload-Offset": strconv.Itoa(offset), "Content-Type": "application/offset+octet-stream"}).
			send(http.MethodPatch, path, picture[offset:end]).succeeded()
		gateway.asset(s.Project.Files["hero"]).served()
		return s.accessMisses(gateway) - before
	}
	expectEqual(t, "questions after the first chunk", questionsAfter(0, chunkSize), 0)
	expectEqual(t, "questions after the last chunk", questionsAfter(chunkSize, len(picture)), 1)

	found := data[[]struct{ ID string }](editor.get("/files?filter[filename_download][_eq]=resumed.png"))
	if len(found) != 1 {
		t.Fatalf("the upload made the files %v", found)
	}
	s.awaitUploadFlow(found[0].ID)
	expectEqual(t, "the contents are intact", bytes.Equal(gateway.asset(found[0].ID).served().body, picture), true)
}

// builtInEngine does not know unknownOperation, which Directus and libvips render.
var builtInEngine = settings{"ASSETS_TRANSFORM_ENGINE": "built-in", "IP_TRUST_PROXY": "true"}

var unknownOperation = "?transforms=" + url.QueryEscape(`[["clahe",{"width":8,"height":8}]]`)

func unknownOperationIsForwarded(t *testing.T, s site) {
	asset := s.Project.Files["hero"] + unknownOperation
	got := s.gateway(builtInEngine).asset(asset).expect(http.StatusOK)
	expectEqual(t, "served by the gateway", got.byGateway(), false)
	expectEqual(t, "it is Directus's picture", bytes.Equal(got.body, s.direct().asset(asset).body), true)
}

// Directus itself marks both of these answers as public.
func forwardedFileIsPrivate(t *testing.T, s site) {
	gateway, id := s.gateway(builtInEngine), s.admin().upload(s.folderForAddress(office), stripes(t, red))
	_, share := s.shareArticleWith(id, "json")
	for name, visitor := range map[string]headers{"a share token": bearer(share.accessToken()), "an allowed address": from(office)} {
		got := gateway.with(visitor).asset(id + unknownOperation).expect(http.StatusOK)
		expectEqual(t, name+": served by the gateway", got.byGateway(), false)
		expectEqual(t, name+": private to caches", got.hasCacheDirective("private"), true)
	}
}

func webSocketIsForwarded(t *testing.T, s site) {
	gateway := s.gateway(nil)
	socket, err := websocket.Dial("ws"+strings.TrimPrefix(gateway.url, "http")+"/websocket", "", gateway.url)
	must(t, err)
	defer socket.Close()
	must(t, socket.SetDeadline(time.Now().Add(patience)))
	expectMessage := func(part string) {
		t.Helper()
		var message string
		for message == "" || strings.Contains(message, `"ping"`) {
			must(t, websocket.Message.Receive(socket, &message))
		}
		if !strings.Contains(message, part) {
			t.Fatalf("got the message %s, want one with %s", message, part)
		}
	}
	must(t, websocket.JSON.Send(socket, object{"type": "auth", "access_token": s.Project.Editor.Token}))
	expectMessage(`"status":"ok"`)
	must(t, websocket.JSON.Send(socket, object{"type": "subscribe", "collection": "articles"}))
	expectMessage(`"event":"init"`)
	s.admin().create("/items/articles", object{"title": "Live"})
	expectMessage(`"title":"Live"`)

	must(t, websocket.JSON.Send(socket, object{"type": "unsubscribe"}))
	expectMessage(`"event":"unsubscribe"`)
	id := s.admin().upload(s.publicFolder(), stripes(t, red))
	expectChange(gateway, id, http.StatusForbidden, func() {
		article := object{"title": "Moved", "image": object{"id": id, "folder": s.privateFolder()}}
		must(t, websocket.JSON.Send(socket, object{"type": "items", "collection": "articles", "action": "create", "data": article}))
		expectMessage(`"title":"Moved"`)
	})
}

func servingLeavesStorageUnchanged(t *testing.T, s site) {
	id := s.admin().upload(s.publicFolder(), stripes(t, red, green, blue))
	before := s.listObjects()
	gateway := s.gateway(nil)
	for _, query := range []string{"", "?download", thumbnail, "?key=card", "?key=system-small-cover", "?format=jpg"} {
		gateway.send(http.MethodHead, "/assets/"+id+query, nil).served()
		gateway.asset(id + query).served()
	}
	expectEqual(t, "the objects", s.listObjects(), before)

	s.direct().asset(id + thumbnail).expect(http.StatusOK)
	expectEqual(t, "the listing shows a variant that Directus stores", s.listObjects() != before, true)
}

// listObjects gives the name, size and time of everything in storage.
func (s site) listObjects() string {
	s.t.Helper()
	var list strings.Builder
	must(s.t, filepath.WalkDir(s.objects, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			fmt.Fprintln(&list, path, info.Size(), info.ModTime())
		}
		return err
	}))
	return list.String()
}
