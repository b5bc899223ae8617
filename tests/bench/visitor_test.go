package main

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
)

func TestPageCountsOnlyWhatTheGatewayServed(t *testing.T) {
	for _, test := range []struct {
		name, server, servedBy string
		status                 int
		wantError              string
	}{
		{"served", gatewayName, "Filedock", 200, ""},
		{"direct", directusName, "", 200, ""},
		{"forwarded", gatewayName, "", 200, "forwarded"},
		{"no contents", gatewayName, "Filedock", 204, "204"},
		{"refused", directusName, "", 403, "403"},
	} {
		t.Run(test.name, func(t *testing.T) {
			caller := newVisitor()
			var requests atomic.Int32
			standIn := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				if r.Header["Authorization"] != nil || r.Header.Get("X-Forwarded-For") != string(caller) {
					t.Errorf("these are not the headers of the anonymous visitor %s: %v", caller, r.Header)
				}
				w.Header().Set("X-Served-By", test.servedBy)
				w.WriteHeader(test.status)
			}))
			defer standIn.Close()
			pictures := &gallery{pictures: createdFiles{ids: make([]string, galleryPictures)}}

			_, err := caller.loadPage(t.Context(), &server{name: test.server, url: standIn.URL, token: token}, pictures, cachedSize)
			if (err != nil) != (test.wantError != "") || err != nil && !strings.Contains(err.Error(), test.wantError) {
				t.Errorf("got the error %v, want %q", err, test.wantError)
			}
			if requests.Load() != galleryPictures {
				t.Errorf("the page made %d requests", requests.Load())
			}
		})
	}
}
