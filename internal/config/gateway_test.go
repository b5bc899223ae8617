package config

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func (e env) loadGateway(t *testing.T, name, contents string) (Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	write(t, path, contents)
	return LoadGateway(path, func(name string) string { return e[name] })
}

func TestGatewayReadsEachKindOfDirectusFile(t *testing.T) {
	for name, contents := range map[string]string{
		".env": "PORT=8056\nCACHE_ENABLED=true\nSTORAGE_LOCATIONS=disk,cloud\nSTORAGE_DISK_ROOT=media/files\nSTORAGE_CLOUD_DRIVER=gcs\n" +
			"ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION=3000000000\n",
		"config.json": "\uFEFF{\r\n\t\"PORT\": 8056,\r\n\t\"CACHE_ENABLED\": true,\r\n\t\"DB_SSL\": {\"ca\": [{\"a\": 1}]},\r\n\t\"SESSION_COOKIE_NAME\": null,\r\n" +
			`	"STORAGE_LOCATIONS": ["disk", "cloud"], "STORAGE_DISK_ROOT": "media\/files", "STORAGE_CLOUD_DRIVER": "gcs",` +
			`"ASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION": 3000000000}`,
		"config.yaml": "PORT: 8056\nEXTENSIONS_AUTO_RELOAD: true\nSTORAGE_LOCATIONS:\n  - disk\n  - cloud\nSTORAGE_DISK_ROOT: 'string:media/files'\n" +
			"STORAGE_CLOUD_DRIVER: gcs\nASSETS_TRANSFORM_IMAGE_MAX_OUTPUT_DIMENSION: 3000000000\n",
	} {
		got, err := env{}.loadGateway(t, name, contents)
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if root := filepath.Join(filepath.Dir(got.File), "media/files"); len(got.Locations) != 1 || got.Locations[0].Root != root ||
			!slices.Equal(got.Gateway.ForeignLocations, []string{"cloud"}) || got.Server.Port != 8055 ||
			got.Access.SessionCookie.Name != "directus_session_token" || got.Assets.Transforms.MaxOutputDimension != 3_000_000_000 {
			t.Errorf("%s gave %+v", name, got)
		}
	}
}

func TestGatewayStaysStrictWithItsOwnFile(t *testing.T) {
	for _, rest := range []string{"GATEWAY_FILL: true\n", "GATEWAY:\n  FILL: true\nCORS:\n", "GATEWAY_FILL: true\nSTORAGE_UNLISTED_BUCKET: files\n"} {
		if got, err := (env{}).loadGateway(t, "config.yaml", "PORT: 9000\n"+rest); err != nil || got.Server.Port != 9000 || !got.Gateway.Fill {
			t.Errorf("%q gave the port %d, %+v and %v", rest, got.Server.Port, got.Gateway, err)
		}
	}
	for _, c := range []struct{ name, contents, mention string }{
		{"config.yaml", "GATEWAY_ACESS_TTL: 1s\n", "the nearest is GATEWAY_ACCESS_TTL"},
		{"config.yaml", "cache:\n  enabled: true\n", "no such setting"},
		{"config.yaml", "gateway:\n  access_headers: [Referer, range]\n", "leave it out"},
		{"config.yaml", "gateway:\n  access_headers: 'X Key'\n", "name of a header"},
		{"config.js", "module.exports = {}\n", "JavaScript"},
	} {
		if _, err := (env{}).loadGateway(t, c.name, c.contents); err == nil || !strings.Contains(err.Error(), c.mention) {
			t.Errorf("%q gave %v, want %q", c.contents, err, c.mention)
		}
	}
}

func TestTypePrefixOnTheNameOfAFile(t *testing.T) {
	folder := t.TempDir()
	for name, contents := range map[string]string{"secret": "string:123\n", "port": "9000\n", "versions": "number:3", "types": `["image/*", "video/*"]`, "flag": "true"} {
		write(t, filepath.Join(folder, name), contents)
	}
	got := env{
		"SECRET_FILE": "string:" + folder + "/secret", "ADMIN_PASSWORD_FILE": folder + "/secret", "PORT_FILE": "number:" + folder + "/port",
		"FILES_MIME_TYPE_ALLOW_LIST_FILE": "json:" + folder + "/types", "FILES_TRASH_FILE": "boolean:" + folder + "/flag",
		"FILES_VERSIONS_FILE": folder + "/versions",
	}.mustLoad(t, "")
	if got.Access.Secret != "string:123" || got.Admin.Password != "string:123" || got.Server.Port != 9000 || len(got.Files.MimeTypeAllowList) != 2 || !got.Files.Trash ||
		got.Files.Versions != 3 {
		t.Errorf("got %+v", got)
	}
	if got, err := (env{}).loadGateway(t, ".env", "DIRECTUS_TOKEN_FILE="+folder+"/secret"); err != nil || got.Gateway.DirectusToken != "123" {
		t.Errorf("the gateway got the token %q and %v", got.Gateway.DirectusToken, err)
	}
}
