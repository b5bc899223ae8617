package config

import (
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

type env map[string]string

func (e env) load(path string) (Config, error) {
	return Load(path, func(name string) string { return e[name] }, slices.Collect(maps.Keys(e))...)
}

func (e env) mustLoad(t *testing.T, path string) Config {
	t.Helper()
	loaded, err := e.load(path)
	if err != nil {
		t.Fatal(err)
	}
	return loaded
}

func write(t *testing.T, path, contents string) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestDotenvValues(t *testing.T) {
	for written, want := range map[string]string{
		`A=a$HOME${B}\c`: `a$HOME${B}\c`, `A="a$B\c"`: `a$B\c`, `A=a#b`: "a", `A='a#b' # c`: "a#b", "A=`a'\"`": `a'"`,
		`A= # none`: "", `export A = b c `: "b c", "A=1\rA=2": "2", `A="a\nb"`: "a\nb", `A='a\nb'`: `a\nb`,
		"A=\"a\r\nB=#b\"\r\n": "a\nB=#b", `A={"a":"b"}`: `{"a":"b"}`, `A="{"a":"b"}"`: `{"a":"b"}`, `A="a\"#"`: `a\"#`, `A="a`: `"a`,
	} {
		if got, warnings := parseDotenv(".env", []byte(written)); len(got) != 1 || got["A"].text != want || warnings != nil {
			t.Errorf("%q gave %+v and %q, want %q", written, got, warnings, want)
		}
	}
}

func TestDotenvFiles(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "token", "from-a-file\n")
	const file = "# Settings\nPORT=1\nHOST=a\nCACHE_ENABLED=true\nSECRET='\"a$b\"'\nADMIN_TOKEN=unused\nADMIN_PASSWORD_FILE=token\n"
	for name, contents := range map[string]string{
		".env":            file,
		".env.production": "\uFEFF" + strings.ReplaceAll(file, "\n", "\r\n"),
		"directus.env":    "\xff\xfe" + strings.Join(strings.Split(file, ""), "\x00") + "\x00",
		"mounted":         "# caf\xe9\n" + strings.ReplaceAll(file, "\n", "\n  "),
	} {
		write(t, name, contents)
		got := env{"CONFIG_PATH": `"` + name + `"`, "HOST": "b", "ADMIN_TOKEN_FILE": "token"}.mustLoad(t, "")
		if got.Server.Port != 1 || got.Server.Host != "b" || got.Access.Secret != `"a$b"` || got.Admin.Token != "from-a-file" ||
			got.Admin.Password != "from-a-file" || !filepath.IsAbs(got.File) || filepath.Base(got.File) != name {
			t.Errorf("%s gave %+v", name, got)
		}
	}
	write(t, "yaml.env", "port: 2\nsecret: |\n  A=b\n")
	if got := (env{}).mustLoad(t, "yaml.env"); got.Server.Port != 2 {
		t.Errorf("YAML under a dotenv name gave port %d", got.Server.Port)
	}
	write(t, ".env", "A=\"\n\"\nPORT=x\nSECRET=caf\xe9")
	if _, err := (env{}).load(".env"); err == nil || !strings.Contains(err.Error(), "PORT (.env, line 3)") || !strings.Contains(err.Error(), "UTF-8") {
		t.Errorf("bad values gave %v", err)
	}
}

func TestSpellingsOfOneValue(t *testing.T) {
	for name, spellings := range map[string][]string{
		"PORT":                  {"1", `"1"`, "'1'", `"number:1"`, "json:1", "\"1\"\r"},
		"PUBLIC_URL":            {"/media", `"/media/"`, `json:"/media"`},
		"ADMIN_PASSWORD":        {`string:"a"`, `'"a"'`},
		"CORS_METHODS":          {"GET,PUT", `"GET,PUT"`, `"GET", "PUT"`, `json:["GET","PUT"]`, `["GET","PUT"]`, "array:string:GET,string:PUT"},
		"CORS_ORIGIN":           {`json:["regex:a{1,2}","b"]`, "regex:a{1,2},b"},
		"ROLES":                 {`{"a":{},"b":{}}`, `'json:{"a":{},"b":{}}'`, `"{"a":{},"b":{}}"`},
		"MAX_BATCH_MUTATION":    {"2147483647", "Infinity", "number:Infinity"},
		"QUERY_LIMIT_DEFAULT":   {"-1", "Infinity"},
		"FILES_MAX_UPLOAD_SIZE": {"1024pb", "Infinity"},
		"IP_TRUST_PROXY":        {"loopback", "127.0.0.0/8, ::1"},
		"IP_CUSTOM_HEADER":      {"", "false", `""`},
	} {
		want := env{name: spellings[0]}.mustLoad(t, os.DevNull)
		for _, spelling := range spellings[1:] {
			if got := (env{name: spelling}).mustLoad(t, os.DevNull); !reflect.DeepEqual(got, want) {
				t.Errorf("%s=%s differs from %s", name, spelling, spellings[0])
			}
		}
	}
}

func TestBadVariablesAreNamed(t *testing.T) {
	for line, mention := range map[string]string{
		"PORT=Infinity": "whole number", "PUBLIC_URL=//example.com": "a path", "IP_TRUST_PROXY=nginx": "loopback",
		"IP_TRUST_PROXY=true,loopback": "only entry", "ROLES={\n\"é\":}": "line 2, column 5", `ROLES=json:{"a":`: "line 1, column 5",
		`CORS_METHODS=json:["GET",]`: "column 8",
	} {
		name, written, _ := strings.Cut(line, "=")
		if _, err := (env{name: written}).load(os.DevNull); err == nil || !strings.Contains(err.Error(), mention) {
			t.Errorf("%s: got %v, want a mention of %q", line, err, mention)
		}
	}
}

func TestWarnings(t *testing.T) {
	t.Chdir(t.TempDir())
	expect := func(variables env, path string, mentions ...string) {
		t.Helper()
		got := variables.mustLoad(t, path).Warnings
		if !slices.EqualFunc(got, mentions, strings.Contains) {
			t.Errorf("%v gave %q, want %q", variables, got, mentions)
		}
	}
	for name, meant := range map[string]string{
		"PROT": "PORT", "db_filename": "DB_FILENAME", "DB_POOL_MAX": "DB_POOL__MAX", "DB_FILE_NAME": "DB_FILENAME", "MAX_UPLOAD_SIZE": "FILES_MAX_UPLOAD_SIZE",
		"STORAGE_LOCATION": "STORAGE_LOCATIONS", "ADMIN_TOKN_FILE": "ADMIN_TOKEN_FILE", "STORAGE_S3_DRIVER": "STORAGE_LOCATIONS",
	} {
		expect(env{name: "x"}, "", meant)
	}
	for name := range strings.FieldsSeq("HOME PATH POST KEY PGHOST HOSTNAME REDIS_PORT CACHE_TTL EMAIL_FROM RATE_LIMITER_STORE DB_POOL__MIN") {
		expect(env{name: "1"}, "")
	}
	expect(env{"ROLES": "{}}"}, "", "column 3")

	write(t, ".env", "PORT=1\n")
	expect(env{}, "", "--config .env")
	expect(env{"PORT": "1"}, "")
	expect(env{}, "./.env")
	write(t, ".env", "SECRET=a#b\nstray\nPROT=1\n")
	write(t, "config.yml", "port: 1")
	expect(env{}, ".env", "line 2", `ends at "#"`, "--config config.yml", "PROT (.env, line 3)")
}

func TestDataUnderALiteralNameStaysInUse(t *testing.T) {
	t.Chdir(t.TempDir())
	quoted := env{"DB_FILENAME": `"./kept.db"`, "STORAGE_LOCAL_ROOT": `'files'`}
	if err := os.MkdirAll(`'files'/empty`, 0o700); err != nil {
		t.Fatal(err)
	}
	if got := quoted.mustLoad(t, ""); got.Database.Filename != "./kept.db" || got.Locations[0].Root != "files" || got.Warnings != nil {
		t.Errorf("without data: %+v", got)
	}
	write(t, `"./kept.db"`, "x")
	write(t, `'files'/folder/a`, "")
	if got := quoted.mustLoad(t, ""); got.Database.Filename != `"./kept.db"` || got.Locations[0].Root != `'files'` || len(got.Warnings) != 2 {
		t.Errorf("with data: %+v", got)
	}
}
