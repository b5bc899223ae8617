package tests

import (
	"net/http"
	"strings"
	"testing"
)

const webPage = "<!DOCTYPE html>\n<html><body>Open in the app</body></html>"

func TestAListOfTypesJudgesTheBytesOnEveryWayIn(t *testing.T) {
	t.Parallel()
	s, png := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "image/*"}), fixture(t, "small.png")
	photo := s.upload(file("a.jpg", "image/jpeg", png))
	page, origin := file("a", "image/jpeg", webPage), serveBytes(t, `{"error":"gone"}`, "Content-Type", "image/jpeg")
	resumable := s.create(len(webPage), "id", photo, "filetype", "image/jpeg").location()
	for _, refused := range []*answer{
		s.form("POST /files", page),
		s.form("POST /files", file("a.svg", "", webPage)),
		s.form("POST /files", file("a.png", "image/png", png), page),
		s.form("POST /files", file("a.png", "image/png", png), part{"Content-Disposition: form-data; name=\"derived[x]\"\r\nContent-Type: image/png", webPage}),
		s.form("PATCH /files/"+photo, page),
		s.do("PUT /files/"+photo+"/content", strings.NewReader(webPage), "Content-Type", "image/jpeg"),
		s.send("POST /files/import", `{"url":"`+origin+`","data":{"id":"`+photo+`"}}`),
		s.patch(resumable, 0, webPage),
	} {
		refused.expectError(400, "INVALID_PAYLOAD", "its contents are")
	}
	s.get("/assets/" + photo).expectBody(png)
	expectEqual(t, "objects", len(s.objects()), 1)
	s.form("POST /files", file("a.jpg", "image/jpeg", "\x07\x00\x03 no known format")).expect(200)

	unlimited := start(t)
	unlimited.form("POST /files", page).expect(200)
	unlimited.send("POST /files/import", `{"url":"`+origin+`","options":{"filterMimeType":["image/*"]}}`).expectError(400, "INVALID_PAYLOAD", "filterMimeType")
}

func TestALabelThatNoFileCanHaveIsIgnored(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	for _, label := range []string{"multipart/form-data", "application/x-www-form-urlencoded", "image/undefined", "image/null", "undefined/png", "file/png"} {
		s.form("POST /files?fields=type", file("a", label, png)).expectData(`{"type":"image/png"}`)
		s.send("POST /files/import?fields=type", `{"url":"`+serveBytes(t, png, "Content-Type", label)+`"}`).expectData(`{"type":"image/png"}`)
		s.get(s.patch(s.create(len(png), "filetype", label).location(), 0, png).asset()).expectHeader("Content-Type", "image/png")
	}
}

func TestAnotherNameForATypeCountsAsThatType(t *testing.T) {
	t.Parallel()
	s, jpeg := start(t, settings{"FILES_MIME_TYPE_ALLOW_LIST": "image/jpeg,image/x-png"}), fixture(t, "tiles.jpg")
	for _, label := range []string{"image/jpg", "image/pjpeg"} {
		s.get("/assets/"+s.upload(file("a.jpg", label, jpeg))+"?width=30&height=10").expectPicture("jpeg", 30, 10)
		s.patch(s.create(len(jpeg), "filetype", label).location(), 0, jpeg).expect(204)
	}
	s.upload(file("a.png", "image/png", fixture(t, "small.png")))
	s.form("POST /files", file("a.gif", "image/gif", "GIF89a")).expectError(400, "INVALID_PAYLOAD", "image/gif")
}

func TestAnImportOfAShareLinkIsRefused(t *testing.T) {
	t.Parallel()
	s, png := start(t), fixture(t, "small.png")
	origin := serveOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/private.jpg" {
			http.Redirect(w, r, "/login", http.StatusFound)
			return
		}
		_, _ = w.Write([]byte(webPage))
	})
	photo := s.upload(file("logo", "image/png", png))
	for rest, isRefused := range map[string]bool{
		`/photo.JPG?dl=0"`: true, `/clip.mp4"`: true, `/paper.pdf"`: true, `/private.jpg"`: true,
		`/view","data":{"id":"` + photo + `"}`:                   true,
		`/view","data":{"filename_download":"a.png"}`:            true,
		`/view","data":{"type":"image/png"}`:                     true,
		`/photo.jpg","options":{"filterMimeType":["*/*"]}`:       true,
		`/photo.jpg","options":{"filterMimeType":["text/html"]}`: false,
		`/photo.jpg","data":{"type":"text/html"}`:                false,
		`/photo.jpg","data":{"filename_download":"about.html"}`:  false,
		`/about.html"`: false, `/view"`: false,
	} {
		if got := s.send("POST /files/import", `{"url":"`+origin+rest+`}`); isRefused {
			got.expectError(400, "INVALID_PAYLOAD", "not a direct link")
		} else {
			got.expect(200)
		}
	}
	s.get("/assets/" + photo).expectBody(png)
	expectEqual(t, "the job", s.awaitJob(s.queue(origin+"/photo.jpg").jobURL(), ended).Status, "failed")
}

func TestCoordinatesInXMPFollowTheSwitchForGPS(t *testing.T) {
	t.Parallel()
	packet := "http://ns.adobe.com/xap/1.0/\x00" + `<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:e="urn:example">
		<rdf:Description e:GPSLatitude="1,2N" e:GpsLongtitude="3" e:LRFTargetLon="4" e:AbsoluteAltitude="5" e:Template="plain">
		<e:LocationCreated><rdf:Bag><rdf:li e:City="Delft" e:GPSLatitude="1,2N"/><rdf:li e:decimalLongitude="3"/></rdf:Bag></e:LocationCreated>
		</rdf:Description></rdf:RDF>`
	jpeg := "\xFF\xD8\xFF\xE1" + string([]byte{byte((len(packet) + 2) >> 8), byte(len(packet) + 2)}) + packet + "\xFF\xD9"
	for setting, want := range map[string]string{
		"xmp":                     `{"Template":"plain","LocationCreated":[{"City":"Delft"}]}`,
		"xmp.LocationCreated":     `{"LocationCreated":[{"City":"Delft"}]}`,
		"xmp.GPSLatitude":         `{"GPSLatitude":"1,2N"}`,
		"xmp,gps.GPSLatitude":     `{"GPSLatitude":"1,2N","Template":"plain","LocationCreated":[{"City":"Delft","GPSLatitude":"1,2N"}]}`,
		"xmp.LocationCreated,gps": `{"LocationCreated":[{"City":"Delft","GPSLatitude":"1,2N"},{"decimalLongitude":"3"}]}`,
	} {
		start(t, settings{"FILE_METADATA_ALLOW_LIST": setting}).form("POST /files?fields=metadata", file("a.jpg", "image/jpeg", jpeg)).
			expectData(`{"metadata":{"xmp":` + want + `}}`)
	}
}
