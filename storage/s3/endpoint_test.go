package s3

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"filedock/storage"
)

func TestRequestsAndLinksGoToTheEndpoint(t *testing.T) {
	for _, c := range []struct {
		options Options
		want    string
	}{
		{Options{}, "https://files.s3.eu-west-1.amazonaws.com/key"},
		{Options{Endpoint: "s3.eu-west-1.amazonaws.com"}, "https://files.s3.eu-west-1.amazonaws.com/key"},
		{Options{Endpoint: "s3.dualstack.eu-west-1.amazonaws.com"}, "https://files.s3.dualstack.eu-west-1.amazonaws.com/key"},
		{Options{ForcePathStyle: true}, "https://s3.eu-west-1.amazonaws.com/files/key"},
		{Options{Endpoint: "store.test"}, "https://store.test/files/key"},
		{Options{Endpoint: "store.test/s3"}, "https://store.test/s3/files/key"},
		{Options{Endpoint: "http://store.test:9000", VirtualHostedStyle: true}, "http://files.store.test:9000/key"},
		{Options{Endpoint: "store.test/s3", VirtualHostedStyle: true}, "https://files.store.test/s3/key"},
	} {
		var requested string
		bucket := fakeStore(func(w http.ResponseWriter, r *http.Request) {
			requested = r.URL.String()
			describeObject(w, 1)
		}).open(t, withKeys(c.options))
		object, err := bucket.Open(t.Context(), "key")
		if err != nil {
			t.Fatal(err)
		}
		link, err := object.(storage.RemoteObject).Presign(t.Context(), storage.Link{Lifetime: time.Minute})
		if err != nil || requested != c.want || !strings.HasPrefix(link, c.want+"?") {
			t.Errorf("want %s, but requested %s and linked to %s (error: %v)", c.want, requested, link, err)
		}
	}
}

func TestImpossibleVirtualHostsAreRefused(t *testing.T) {
	for _, options := range []Options{{Endpoint: "http://127.0.0.1:9000"}, {Endpoint: "[::1]:9000"}, {ForcePathStyle: true}} {
		options.VirtualHostedStyle = true
		if _, err := New(withKeys(options)); err == nil || !strings.Contains(err.Error(), "virtual-hosted") {
			t.Errorf("%+v gave %v", options, err)
		}
	}
}
