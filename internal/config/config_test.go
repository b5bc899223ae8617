package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"
)

func load(t *testing.T, file string, env map[string]string) (Config, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "config.yaml")
	if err := os.WriteFile(path, []byte(file), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path, func(name string) string { return env[name] })
}

func mustLoad(t *testing.T, file string, env map[string]string) Config {
	t.Helper()
	loaded, err := load(t, file, env)
	if err != nil {
		t.Fatal(err)
	}
	// Each call has its own temporary file.
	loaded.File = ""
	loaded.Assets.Transforms.PrivatePaths = loaded.privatePaths()
	return loaded
}

func TestShippedFileAndManualCoverEverySetting(t *testing.T) {
	shipped, err := readFile("../../config.yaml")
	if err != nil {
		t.Fatal(err)
	}
	manual, err := os.ReadFile("../../docs/settings.md")
	if err != nil {
		t.Fatal(err)
	}
	noEnv := func(string) string { return "" }
	defaults := &reader{getenv: noEnv, known: map[string]bool{}}
	want := defaults.config()
	for name := range defaults.known {
		if _, found := shipped.values[name]; !found {
			t.Errorf("config.yaml lacks %s", name)
		}
		if !strings.Contains(string(manual), "`"+strings.Replace(name, "_LOCAL_", "_<NAME>_", 1)+"`") {
			t.Errorf("docs/settings.md lacks %s", name)
		}
	}
	if want.File, err = filepath.Abs("../../config.yaml"); err != nil {
		t.Fatal(err)
	}
	want.Assets.Transforms.PrivatePaths = want.privatePaths()
	if got, err := Load("../../config.yaml", noEnv); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("config.yaml gives\n%+v (error: %v), but the defaults are\n%+v", got, err, want)
	}
}

func TestSpellingsOfOneFile(t *testing.T) {
	want := mustLoad(t, "", map[string]string{"FILES_MAX_UPLOAD_SIZE": "10mb", "FILES_MIME_TYPE_ALLOW_LIST": "array:image/*, video/mp4"})
	if want.Files.MaxUploadSize != 10<<20 || len(want.Files.MimeTypeAllowList) != 2 {
		t.Fatalf("the environment gave %+v", want.Files)
	}
	const nested = "files:\n  max_upload_size: 10 MB\n  mime_type_allow_list: [image/*, video/mp4]\n"
	for _, file := range []string{
		nested,
		"\uFEFF---\n" + strings.ReplaceAll(nested, "\n", "\r\n") + "cors:\n---\n",
		"\xff\xfe" + strings.Join(strings.Split(nested, ""), "\x00") + "\x00",
		"FILES_MAX_UPLOAD_SIZE: 10485760\nFiles:\n  Mime-Type-Allow-List: image/*,video/mp4\n",
		`{"files": {"max_upload_size": "10MiB", "mime_type_allow_list": ["image/*", "video/mp4"]}}`,
	} {
		if got := mustLoad(t, file, nil); !reflect.DeepEqual(got, want) {
			t.Errorf("%q gave %+v", file, got.Files)
		}
	}
}

func TestEnvironmentOutranksTheFile(t *testing.T) {
	secret := filepath.Join(t.TempDir(), "token")
	if err := os.WriteFile(secret, []byte("from-a-file\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	got := mustLoad(t, "port: 1\nassets: {cache_ttl: 1.5 hours}\nstorage: {local: {root: unused}}", map[string]string{
		"PORT": "2", "ADMIN_TOKEN_FILE": secret, "STORAGE_LOCATIONS": "hot-disk", "STORAGE_HOT_DISK_ROOT": "/hot",
	})
	if got.Server.Port != 2 || got.Assets.CacheTTL != 90*time.Minute || got.Admin.Token != "from-a-file" ||
		len(got.Locations) != 1 || got.Locations[0].Root != "/hot" {
		t.Errorf("got %+v", got)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	for file, mention := range map[string]string{
		"\nprot: 80":                                        "prot (",
		"db: {file: x}":                                     "db.file",
		"port: 99999":                                       "line 1",
		"port: [1, 2]":                                      "not a list",
		"port: 1\nPORT: 2":                                  "repeats",
		"max_payload_size: 10 parsecs":                      "max_payload_size",
		"query: {timeout: 0}":                               "above zero",
		"import: {ip_allow_list: [intranet]}":               "intranet",
		"storage: {locations: [a, A]}":                      "distinct",
		"storage: {locations: []}":                          "at least one",
		"cors: {origin: 'regex:('}":                         "cors.origin",
		"public_url: example.com":                           "public_url",
		"db:\n\tclient: sqlite3":                            "tabs",
		"storage: {local: {driver: s3}}":                    "STORAGE_LOCAL_BUCKET",
		"storage: {local: {bucket: b}}":                     "STORAGE_LOCAL_DRIVER",
		"storage: {local: {driver: s3, bucket: b, key: k}}": "both or neither",
		"```yaml\nport: 1\n```":                             "remove the ```",
		"PORT=80":                                           "key: value",
		"port: 1\n---\nhost: x":                             "second document",
		"admin: {password: caf\xe9}":                        "UTF-8",
		"a: &loop {b: *loop}":                               "deeper",
	} {
		if _, err := load(t, file, nil); err == nil || !strings.Contains(err.Error(), mention) {
			t.Errorf("%q: got %v, want an error that mentions %q", file, err, mention)
		}
	}
}

func TestPostgresFromParts(t *testing.T) {
	const password = `it's a \ b`
	got := mustLoad(t, "db: {client: Postgres, host: db.example, ssl: true}", map[string]string{"DB_PASSWORD": password})
	parsed, err := pgconn.ParseConfig(got.Database.Postgres)
	if err != nil || parsed.Host != "db.example" || parsed.Password != password || parsed.TLSConfig.InsecureSkipVerify || len(parsed.Fallbacks) > 0 {
		t.Errorf("got %+v (error: %v)", parsed, err)
	}
}

func TestSSLSettingsHoldForEveryFormOfConnection(t *testing.T) {
	for _, connection := range []string{"", "host=db sslmode=disable", "postgres://db/files", "postgresql://db/files?sslmode=disable&connect_timeout=3"} {
		loaded := mustLoad(t, "", map[string]string{"DB_CLIENT": "pg", "DB_SSL": "true", "DB_CONNECTION_STRING": connection})
		parsed, err := pgconn.ParseConfig(loaded.Database.Postgres)
		if err != nil || parsed.TLSConfig == nil || parsed.TLSConfig.InsecureSkipVerify || len(parsed.Fallbacks) > 0 {
			t.Errorf("%q became %q, which allows an unverified connection (%v)", connection, loaded.Database.Postgres, err)
		}
	}
}

func TestPrivatePathsNameTheFileTheDatabaseAndStorage(t *testing.T) {
	loaded, err := load(t, "db:\n  filename: /usr/share/site/a.db\n", map[string]string{"STORAGE_LOCAL_ROOT": "/opt/uploads"})
	if err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{loaded.File, "/usr/share/site/a.db", "/usr/share/site/a.db-wal", "/opt/uploads"} {
		if private := loaded.Assets.Transforms.PrivatePaths; !slices.Contains(private, path) {
			t.Errorf("%q is not among %q", path, private)
		}
	}
}
