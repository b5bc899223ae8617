package api

import (
	"net/http"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

const webPage = "<!DOCTYPE html>\n<html><body>Open in the app</body></html>"

func TestAListOfTypesJudgesTheBytesOnEveryWayIn(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "image/*"}), harness.Fixture(t, "small.png")
	photo := s.Upload(harness.File("a.jpg", "image/jpeg", png))
	page, origin := harness.File("a", "image/jpeg", webPage), serveBytes(t, `{"error":"gone"}`, "Content-Type", "image/jpeg")
	resumable := s.Create(len(webPage), "id", photo, "filetype", "image/jpeg").Location()
	for _, refused := range []*harness.Answer{
		s.Form("POST /files", page),
		s.Form("POST /files", harness.File("a.svg", "", webPage)),
		s.Form("POST /files", harness.File("a.png", "image/png", png), page),
		s.Form("POST /files", harness.File("a.png", "image/png", png), harness.Part{Head: "Content-Disposition: form-data; name=\"derived[x]\"\r\nContent-Type: image/png", Contents: webPage}),
		s.Form("PATCH /files/"+photo, page),
		s.Do("PUT /files/"+photo+"/content", strings.NewReader(webPage), "Content-Type", "image/jpeg"),
		s.Send("POST /files/import", `{"url":"`+origin+`","data":{"id":"`+photo+`"}}`),
		s.Patch(resumable, 0, webPage),
	} {
		refused.ExpectError(400, "INVALID_PAYLOAD", "its contents are")
	}
	s.Get("/assets/" + photo).ExpectBody(png)
	harness.ExpectEqual(t, "objects", len(s.Objects()), 1)
	s.Form("POST /files", harness.File("a.jpg", "image/jpeg", "\x07\x00\x03 no known format")).Expect(200)

	unlimited := harness.Start(t)
	unlimited.Form("POST /files", page).Expect(200)
	unlimited.Send("POST /files/import", `{"url":"`+origin+`","options":{"filterMimeType":["image/*"]}}`).ExpectError(400, "INVALID_PAYLOAD", "filterMimeType")
}

func TestALabelThatNoFileCanHaveIsIgnored(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	for _, label := range []string{"multipart/form-data", "application/x-www-form-urlencoded", "image/undefined", "image/null", "undefined/png", "file/png"} {
		s.Form("POST /files?fields=type", harness.File("a", label, png)).ExpectData(`{"type":"image/png"}`)
		s.Send("POST /files/import?fields=type", `{"url":"`+serveBytes(t, png, "Content-Type", label)+`"}`).ExpectData(`{"type":"image/png"}`)
		s.Get(s.Patch(s.Create(len(png), "filetype", label).Location(), 0, png).Asset()).ExpectHeader("Content-Type", "image/png")
	}
}

func TestAnotherNameForATypeCountsAsThatType(t *testing.T) {
	t.Parallel()
	s, jpeg := harness.Start(t, harness.Settings{"FILES_MIME_TYPE_ALLOW_LIST": "image/jpeg,image/x-png"}), harness.Fixture(t, "tiles.jpg")
	for _, label := range []string{"image/jpg", "image/pjpeg"} {
		s.Get("/assets/"+s.Upload(harness.File("a.jpg", label, jpeg))+"?width=30&height=10").ExpectPicture("jpeg", 30, 10)
		s.Patch(s.Create(len(jpeg), "filetype", label).Location(), 0, jpeg).Expect(204)
	}
	s.Upload(harness.File("a.png", "image/png", harness.Fixture(t, "small.png")))
	s.Form("POST /files", harness.File("a.gif", "image/gif", "GIF89a")).ExpectError(400, "INVALID_PAYLOAD", "image/gif")
}

func TestAnImportOfAShareLinkIsRefused(t *testing.T) {
	t.Parallel()
	s, png := harness.Start(t), harness.Fixture(t, "small.png")
	origin := harness.ServeOrigin(t, func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path == "/private.jpg" {
			http.Redirect(w, r, "/login", http.StatusFound)
			return
		}
		_, _ = w.Write([]byte(webPage))
	})
	photo := s.Upload(harness.File("logo", "image/png", png))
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
		if got := s.Send("POST /files/import", `{"url":"`+origin+rest+`}`); isRefused {
			got.ExpectError(400, "INVALID_PAYLOAD", "not a direct link")
		} else {
			got.Expect(200)
		}
	}
	s.Get("/assets/" + photo).ExpectBody(png)
	harness.ExpectEqual(t, "the job", awaitJob(s.Client, jobURL(queue(s.Client, origin+"/photo.jpg")), ended).Status, "failed")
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
		harness.Start(t, harness.Settings{"FILE_METADATA_ALLOW_LIST": setting}).Form("POST /files?fields=metadata", harness.File("a.jpg", "image/jpeg", jpeg)).
			ExpectData(`{"metadata":{"xmp":` + want + `}}`)
	}
}
