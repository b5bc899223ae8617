package handlers

import (
	"database/sql"
	"net/http"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/tools/timestamp"
	"filedock/models"
	"filedock/query"
)

func (a *api) registerVersions(e *echo.Echo) {
	e.Match(readMethods, "/files/:id/versions", a.onFile(a.listVersions))
	e.Match(readMethods, "/files/:id/versions/:version/content", a.onFile(onVersion(a.versionContent)))
	e.POST("/files/:id/versions/:version/restore", a.onFile(onVersion(a.restoreVersion)))
	e.DELETE("/files/:id/versions/:version", a.onFile(onVersion(a.deleteVersion)))
}

func onVersion(handle func(r *request, id, version string) error) handler {
	return func(r *request) error {
		id, err := r.id()
		if err != nil {
			return err
		}
		version, err := r.uuid("version")
		if err != nil {
			return err
		}
		return handle(r, id, version)
	}
}

type shownVersion struct {
	ID               string  `json:"id"`
	FilenameDownload string  `json:"filename_download"`
	Type             *string `json:"type"`
	Filesize         int64   `json:"filesize"`
	SHA256           string  `json:"sha256"`
	UploadedBy       *string `json:"uploaded_by"`
	UploadedOn       *string `json:"uploaded_on"`
	ReplacedBy       *string `json:"replaced_by"`
	ReplacedOn       string  `json:"replaced_on"`
}

func showVersion(v models.Version) shownVersion {
	orNull := func(value sql.Null[string]) *string {
		if !value.Valid {
			return nil
		}
		return &value.V
	}
	shown := shownVersion{
		ID: v.ID, FilenameDownload: v.FilenameDownload, Type: orNull(v.Type), Filesize: v.Filesize, SHA256: v.SHA256,
		UploadedBy: orNull(v.UploadedBy), ReplacedBy: orNull(v.ReplacedBy), ReplacedOn: string(timestamp.Append(nil, v.ReplacedOn)),
	}
	if v.UploadedOn.Valid {
		shown.UploadedOn = new(string(timestamp.Append(nil, v.UploadedOn.V)))
	}
	return shown
}

func (a *api) listVersions(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	versions, err := a.Library.Versions(r.context(), r.caller, id)
	if err != nil {
		return err
	}
	shown := make([]shownVersion, len(versions))
	for i, version := range versions {
		shown[i] = showVersion(version)
	}
	return sendData(r, shown)
}

func (a *api) versionContent(r *request, id, version string) error {
	recipe, err := r.recipe()
	if err != nil {
		return err
	}
	asset, err := a.Services.Downloads.OpenVersion(r.context(), r.caller, id, version, recipe)
	if err != nil {
		return err
	}
	return r.sendAsset(asset, "private", 0)
}

func (a *api) restoreVersion(r *request, id, version string) error {
	q, err := r.authorize(access.Update, query.Files)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	if err := a.Library.RestoreVersion(ctx, r.caller, id, version); err != nil {
		return err
	}
	return answer.send([]string{id}, true)
}

func (a *api) deleteVersion(r *request, id, version string) error {
	if err := a.Library.DeleteVersion(r.context(), r.caller, id, version); err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}
