package main

import (
	"context"
	"errors"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

func newBare(ctx context.Context, o options) (*server, error) {
	self, pathErr := os.Executable()
	address, err := freeAddress(ctx)
	return &server{name: bareName, url: "http://" + address.String(), assets: staticAssets(o.data), command: func(ctx context.Context) *exec.Cmd {
		return exec.CommandContext(ctx, self, "-serve-bare", address.String(), "-data", o.data)
	}}, errors.Join(pathErr, err)
}

// staticAssets is the folder that the bare handler and nginx serve at /assets/.
func staticAssets(data string) string { return filepath.Join(data, "assets") }

// serveBare runs the bare handler, which shows the best that net/http and the
// disk can do: it has no authentication, database, form parsing or checksum. It
// fsyncs each upload, as Filedock does.
func serveBare(address, data string) error {
	folder := filepath.Join(data, "bare")
	assets := staticAssets(data)
	if err := os.MkdirAll(folder, 0o750); err != nil {
		return err
	}
	record := []byte(`{"data":{"id":"` + strings.Repeat("0", 700) + `"}}`)
	http.HandleFunc("GET /", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(record) })
	http.HandleFunc("GET /assets/", func(w http.ResponseWriter, r *http.Request) {
		http.ServeFile(w, r, filepath.Join(assets, filepath.Base(r.URL.Path)))
	})
	http.HandleFunc("POST /files", func(w http.ResponseWriter, r *http.Request) {
		if err := storeSynced(folder, r.Body); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
			return
		}
		_, _ = io.WriteString(w, `{"data":{"id":"bare"}}`)
	})
	http.HandleFunc("DELETE /files", func(w http.ResponseWriter, _ *http.Request) {
		if err := errors.Join(os.RemoveAll(folder), os.Mkdir(folder, 0o750)); err != nil {
			http.Error(w, err.Error(), http.StatusInternalServerError)
		}
	})
	return http.ListenAndServe(address, nil)
}

func storeSynced(folder string, body io.Reader) error {
	file, err := os.CreateTemp(folder, "")
	if err != nil {
		return err
	}
	_, err = io.Copy(file, body)
	return errors.Join(err, file.Sync(), file.Close())
}
