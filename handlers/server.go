package handlers

import (
	_ "embed"
	"net/http"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/imaging"
	"filedock/query"
)

// openAPI is compiled from spec/ by make spec.
//
//go:embed openapi.json
var openAPI []byte

func specification(c echo.Context) error { return c.Blob(http.StatusOK, jsonType, openAPI) }

func ping(c echo.Context) error { return c.String(http.StatusOK, "pong") }

type healthCheck struct {
	Status        string  `json:"status"`
	ComponentType string  `json:"componentType"`
	ObservedValue float64 `json:"observedValue"`
	ObservedUnit  string  `json:"observedUnit"`
	Output        string  `json:"output,omitempty"`
}

type healthReport struct {
	Status    string                   `json:"status"`
	ReleaseID string                   `json:"releaseId,omitempty"`
	ServiceID string                   `json:"serviceId,omitempty"`
	Checks    map[string][]healthCheck `json:"checks,omitempty"`
}

func (a *api) health(r *request) error {
	results, err := a.Services.Health.Run(r.context())
	if err != nil {
		return err
	}
	status := http.StatusOK
	report := healthReport{Status: "ok", ReleaseID: a.Version, ServiceID: a.Settings.Server.PublicURL, Checks: map[string][]healthCheck{}}
	for _, result := range results {
		name := a.Settings.Database.Client
		check := healthCheck{Status: "ok", ComponentType: "datastore", ObservedValue: float64(result.Took.Microseconds()) / 1000, ObservedUnit: "ms"}
		if result.Location != "" {
			name, check.ComponentType = "storage:"+result.Location, "objectstore"
		}
		if result.Err != nil {
			status, report.Status, check.Status, check.Output = http.StatusServiceUnavailable, "error", "error", result.Err.Error()
		}
		report.Checks[name+":responseTime"] = []healthCheck{check}
	}
	if !r.caller.IsAdmin() {
		report = healthReport{Status: report.Status}
	}
	r.Response().Header().Set("Content-Type", "application/health+json; charset=utf-8")
	return r.JSON(status, report)
}

type serverInfo struct {
	Project struct {
		Name string `json:"project_name"`
	} `json:"project"`
	*serverLimits
}

// serverLimits is the part of the info that the public does not get.
type serverLimits struct {
	Version      string           `json:"version"`
	ImageEngine  string           `json:"imageEngine"`
	ImageFormats []imaging.Format `json:"imageFormats"`
	Previews     []imaging.Kind   `json:"previews"`
	Tools        []string         `json:"tools"`
	// TransformMode is ASSETS_TRANSFORM_MODE.
	TransformMode string `json:"transformMode"`
	Files         struct {
		MimeTypeAllowList []string `json:"mimeTypeAllowList"`
		MaxUploadSize     int64    `json:"maxUploadSize"`
		// TrashTTL is in seconds.
		TrashTTL int64 `json:"trashTTL"`
		Versions int   `json:"versions"`
		// URLTTL and URLMaxTTL are a signed link's default and longest lifetime, in seconds.
		URLTTL    int64 `json:"urlTTL"`
		URLMaxTTL int64 `json:"urlMaxTTL"`
	} `json:"files"`
	Uploads struct {
		Tus       bool  `json:"tus"`
		ChunkSize int64 `json:"chunkSize"`
	} `json:"uploads"`
	QueryLimit struct {
		Default int `json:"default"`
		Max     int `json:"max"`
	} `json:"queryLimit"`
	// Allowed lists what the caller may do to at least some items, such as "files:create".
	Allowed []string `json:"allowed"`
	// Roles lists the roles that a user can be given. Only admins get it.
	Roles []string `json:"roles,omitempty"`
}

func (a *api) info(r *request) error {
	var info serverInfo
	info.Project.Name = "Filedock"
	if r.caller.UserID != "" {
		capabilities, err := a.Services.Workers.Capabilities(r.context())
		if err != nil {
			return err
		}
		info.serverLimits = &serverLimits{
			Version: a.Version, ImageEngine: capabilities.Engine, ImageFormats: append([]imaging.Format{}, capabilities.Encoders...),
			Previews: append([]imaging.Kind{}, capabilities.Previews...), Tools: append([]string{}, capabilities.Tools...),
		}
		info.Files.MimeTypeAllowList, info.Files.MaxUploadSize = a.Settings.Files.MimeTypeAllowList, int64(a.Settings.Files.MaxUploadSize)
		info.Files.TrashTTL, info.Files.Versions = int64(a.Settings.Files.TrashTTL.Seconds()), a.Settings.Files.Versions
		info.Uploads.Tus, info.Uploads.ChunkSize = a.Settings.Tus.Enabled, int64(a.Settings.Tus.ChunkSize)
		info.QueryLimit.Default, info.QueryLimit.Max = a.Settings.Query.LimitDefault, a.Settings.Query.LimitMax
		info.Files.URLTTL, info.Files.URLMaxTTL = int64(a.Settings.Access.LinkTTL.Seconds()), int64(a.Settings.Access.MaxLinkTTL.Seconds())
		info.TransformMode = a.Settings.Assets.Transforms.Mode
		info.Allowed = allowedActions(r.caller)
		if r.caller.IsAdmin() {
			info.Roles = a.Accounts.RoleNames()
		}
	}
	return sendData(r, info)
}

func allowedActions(caller access.Caller) []string {
	allowed := []string{}
	for _, collection := range []*query.Collection{query.Files, query.Folders} {
		for _, action := range []access.Action{access.Create, access.Read, access.Update, access.Delete} {
			if caller.Check(action, collection) == nil {
				allowed = append(allowed, collection.Name()+":"+string(action))
			}
		}
	}
	if caller.MayShare() && caller.Check(access.Read, query.Files) == nil {
		allowed = append(allowed, "files:share")
	}
	return allowed
}
