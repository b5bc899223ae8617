//go:build full

package azure_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"filedock/internal/testservice"
	"filedock/storage"
	"filedock/storage/azure"
	"filedock/storage/storagetest"
)

func TestAzure(t *testing.T) {
	server, err := testservice.StartAzure()
	if err != nil {
		t.Fatal(err)
	}
	defer server.Close()
	open := func(t *testing.T, adjust func(*azure.Options)) storage.Adapter {
		options, err := server.NewContainer()
		options.PartSize = storagetest.PartSize
		adjust(&options)
		container, openErr := azure.New(options)
		if err := errors.Join(err, openErr); err != nil {
			t.Fatal(err)
		}
		return container
	}
	storagetest.Run(t, func(t *testing.T) storage.Adapter { return open(t, func(o *azure.Options) { o.Root = "some root" }) })

	t.Run("a missing container is an outage", func(t *testing.T) {
		container := open(t, func(o *azure.Options) { o.Container = "no-such-container" })
		_, openErr := container.Open(t.Context(), "key")
		for _, err := range []error{openErr, container.Delete(t.Context(), "key")} {
			if err == nil || errors.Is(err, storage.ErrNotFound) {
				t.Errorf("got %v, want an outage", err)
			}
		}
	})

	t.Run("a write whose answer is lost succeeds", func(t *testing.T) {
		var puts atomic.Int64
		container := open(t, func(o *azure.Options) {
			o.Endpoint = testservice.NewProxy(t, o.Endpoint, func(u http.ResponseWriter, r *http.Request, store http.Handler) {
				if r.URL.Query().Get("comp") == "blocklist" && puts.Add(1) == 1 {
					store.ServeHTTP(httptest.NewRecorder(), r)
					panic(http.ErrAbortHandler)
				}
				store.ServeHTTP(u, r)
			}).Endpoint
		})
		if err := container.Put(t.Context(), "key", strings.NewReader("x"), storage.PutOptions{}); err != nil || puts.Load() != 2 {
			t.Errorf("got %v after %d tries", err, puts.Load())
		}
	})
}
