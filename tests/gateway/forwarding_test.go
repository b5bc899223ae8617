//go:build directus

package gateway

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
	gateway, picture := s.gateway(nil), stripes(t, green, blue)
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
	editor.with(headers{"Upload-Offset": "0", "Content-Type": "application/offset+octet-stream"}).send(http.MethodPatch, path, picture).succeeded()

	found := data[[]struct{ ID string }](editor.get("/files?filter[filename_download][_eq]=resumed.png"))
	if len(found) != 1 {
		t.Fatalf("the upload made the files %v", found)
	}
	s.awaitUploadFlow(found[0].ID)
	expectEqual(t, "the contents are intact", bytes.Equal(gateway.asset(found[0].ID).served().body, picture), true)
}

func unknownOperationIsForwarded(t *testing.T, s site) {
	asset := s.Project.Files["hero"] + "?transforms=" + url.QueryEscape(`[["clahe",{"width":8,"height":8}]]`)
	got := s.gateway(nil).asset(asset).expect(http.StatusOK)
	expectEqual(t, "served by the gateway", got.byGateway(), false)
	expectEqual(t, "it is Directus's picture", bytes.Equal(got.body, s.direct().asset(asset).body), true)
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
