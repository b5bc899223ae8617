//go:build full && linux

package powercut

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"path"
	"strconv"
	"strings"
	"time"

	"filedock/internal/app"
	"filedock/internal/config"
	"filedock/internal/services/check"
	"filedock/internal/tools/progress"
	"filedock/tests/internal/harness"
)

// restart opens a site as a server does, and returns the files that a client then sees.
// It returns faults rather than failing the test, since some cuts must have them.
func restart(ctx context.Context, settings config.Config, resumablePath string) (_ files, err error) {
	opened, err := app.Open(ctx, app.Options{Settings: settings, Log: slog.New(slog.DiscardHandler), Now: time.Now})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, opened.Close()) }()
	if _, err := opened.Accounts.CreateFirstAdmin(ctx, settings.Admin); err != nil {
		return nil, err
	}
	if err := opened.CleanUp(ctx); err != nil {
		return nil, err
	}
	if err := audit(ctx, opened.Auditor); err != nil {
		return nil, err
	}
	client := visitor{opened.Handler()}
	// This comes first, because it turns an upload that has all its bytes into a file.
	status := client.send(ctx, http.MethodHead, resumablePath, "", "Tus-Resumable", "1.0.0")
	found, err := client.readFiles(ctx)
	if _, isFinished := found[resumableName]; err != nil || isFinished || status.Code != http.StatusOK {
		return found, err
	}
	offset, err := strconv.Atoi(status.Header().Get("Upload-Offset"))
	if err != nil {
		return nil, err
	}
	found[resumableName] = unfinishedAt(offset)
	return found, client.resume(ctx, resumablePath, offset)
}

// audit requires that every record has its bytes, and that the sweep has left no others.
func audit(ctx context.Context, auditor check.Auditor) error {
	bar := progress.Start(io.Discard, false)
	defer bar.Stop()
	result, err := auditor.Audit(ctx, true, bar)
	if err != nil {
		return err
	}
	for _, finding := range result.Findings {
		// A start creates and removes this empty file to see whether it can write.
		if finding.Fault != check.Stray || !strings.HasPrefix(finding.Key, "health-") {
			return fmt.Errorf("the object %s in %s is %s", finding.Key, finding.Storage, finding.Fault)
		}
	}
	return nil
}

// visitor calls the routes without a server, whose start would take most of the time.
type visitor struct{ routes http.Handler }

// send takes headers as pairs of name and value.
func (v visitor) send(ctx context.Context, method, target, body string, headers ...string) *httptest.ResponseRecorder {
	request := httptest.NewRequestWithContext(ctx, method, target, strings.NewReader(body))
	request.Header.Set("Authorization", "Bearer "+harness.AdminToken)
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	answer := httptest.NewRecorder()
	v.routes.ServeHTTP(answer, request)
	return answer
}

// listed is a file or a version.
type listed struct {
	ID, Storage, Description string
	Name                     string              `json:"filename_download"`
	Key                      string              `json:"filename_disk"`
	Derived                  map[string]struct{} `json:"derived_files"`
}

func (v visitor) list(ctx context.Context, target string) ([]listed, error) {
	answer := v.send(ctx, http.MethodGet, target, "")
	if answer.Code != http.StatusOK {
		return nil, fmt.Errorf("%s: %d %s", target, answer.Code, answer.Body)
	}
	var body struct{ Data []listed }
	err := json.Unmarshal(answer.Body.Bytes(), &body)
	return body.Data, err
}

// download returns a checksum, or else the status.
func (v visitor) download(ctx context.Context, parts ...string) string {
	answer := v.send(ctx, http.MethodGet, path.Join(parts...), "")
	if answer.Code != http.StatusOK {
		return fmt.Sprint("status ", answer.Code)
	}
	return checksum(answer.Body.String())
}

func (v visitor) readFiles(ctx context.Context) (files, error) {
	records, err := v.list(ctx, "/files?fields=id,storage,description,filename_download,filename_disk,derived_files")
	if err != nil {
		return nil, err
	}
	found := files{}
	for _, record := range records {
		base := "/files/" + record.ID
		state := file{Storage: record.Storage, Description: record.Description, Contents: v.download(ctx, base, "content")}
		if strings.HasPrefix(record.Key, chosenPrefix) {
			state.Key = record.Key
		}
		for key := range record.Derived {
			state.Derived += v.download(ctx, base, "content", key)
		}
		versions, err := v.list(ctx, base+"/versions")
		if err != nil {
			return nil, err
		}
		for _, version := range versions {
			state.Version += v.download(ctx, base, "versions", version.ID, "content")
		}
		found[record.Name] = state
	}
	return found, nil
}

// resume finishes the resumable upload, since nothing else shows that its earlier bytes
// are whole.
func (v visitor) resume(ctx context.Context, target string, offset int) error {
	answer := v.send(ctx, http.MethodPatch, target, resumableContents[offset:],
		"Tus-Resumable", "1.0.0", "Upload-Offset", strconv.Itoa(offset), "Content-Type", harness.ChunkType)
	if v.download(ctx, "/assets", answer.Header().Get("Directus-File-Id")) != checksum(resumableContents) {
		return fmt.Errorf("the upload that was resumed at %d is not whole: %d %s", offset, answer.Code, answer.Body)
	}
	return nil
}
