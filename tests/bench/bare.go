package main

import (
	"errors"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"strings"
)

// serveBare runs the baseline server, which shows the best that net/http and the
// disk can do: it has no authentication, database, form parsing or checksum. It
// fsyncs each upload, as Filedock does.
func serveBare(address, data string) error {
	folder := filepath.Join(data, "bare")
	asset := filepath.Join(data, "bare.bin")
	if err := errors.Join(os.MkdirAll(folder, 0o750), os.WriteFile(asset, smallFile, 0o600)); err != nil {
		return err
	}
	record := []byte(`{"data":{"id":"` + strings.Repeat("0", 700) + `"}}`)
	http.HandleFunc("GET /", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(record) })
	http.HandleFunc("GET /assets/", func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, asset) })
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
