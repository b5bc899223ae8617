package azure_test

import (
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"testing"

	"filedock/storage"
	"filedock/storage/azure"
)

// Azurite has no hierarchical namespace, so this stands in for such an account.
func serveHierarchicalAccount(w http.ResponseWriter, r *http.Request) {
	if r.Method == http.MethodHead {
		w.Header().Set("Content-Length", "0")
		w.Header().Set("X-Ms-Meta-Hdi_isfolder", "true")
		return
	}
	mark := ""
	if r.URL.Query().Get("include") == "metadata" {
		mark = "<Metadata><hdi_isfolder>true</hdi_isfolder></Metadata>"
	}
	const blob = "<Blob><Name>%s</Name><Properties><Content-Length>0</Content-Length></Properties>%s</Blob>"
	w.Header().Set("Content-Type", "application/xml")
	fmt.Fprintf(w, "<EnumerationResults><Blobs>"+blob+blob+"</Blobs></EnumerationResults>", "folder", mark, "folder/empty", "")
}

func TestFoldersAreNotObjects(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(serveHierarchicalAccount))
	defer server.Close()
	container, err := azure.New(azure.Options{Container: "files", AccountName: "account", AccountKey: "a2V5", Endpoint: server.URL})
	if err != nil {
		t.Fatal(err)
	}
	var keys []string
	err = container.List(t.Context(), func(key string, _ int64) error {
		keys = append(keys, key)
		return nil
	})
	if err != nil || !slices.Equal(keys, []string{"folder/empty"}) {
		t.Errorf("listed %q (error: %v)", keys, err)
	}
	if _, err := container.Open(t.Context(), "folder"); !errors.Is(err, storage.ErrNotFound) {
		t.Errorf("opening the folder gave %v", err)
	}
}
