package config

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const testSecret = "whsec_YSBzZWNyZXQgb2YgdGhpcnR5LXR3byBieXRlcyAuLi4="

func TestWebhooksInYAML(t *testing.T) {
	path := filepath.Join(t.TempDir(), "config.yaml")
	contents := "webhooks:\n  - url: https://example.com/a\n    secret: " + testSecret + "\n    events: [Files.Upload, imports.*]\n"
	if err := os.WriteFile(path, []byte(contents), 0o600); err != nil {
		t.Fatal(err)
	}
	loaded, err := Load(path, func(string) string { return "" })
	if err != nil {
		t.Fatal(err)
	}
	hook := loaded.Events.Webhooks[0]
	if !loaded.Events.Enabled || len(hook.Keys) != 1 || len(hook.Keys[0]) != 32 || !slices.Equal(hook.Events, []string{"files.upload", "imports.done", "imports.failed"}) {
		t.Errorf("got %+v", loaded.Events)
	}
}

func TestABadWebhookIsNamedWithoutItsSecret(t *testing.T) {
	good := `{"url":"https://example.com/a","secret":"` + testSecret + `"}`
	for written, mention := range map[string]string{
		good:                          "want a list",
		"[" + good:                    "WEBHOOKS",
		"[" + good + "," + good + "]": "webhook 2",
		"[" + strings.Replace(good, "{", `{"previous_secret":"`+testSecret[6:]+`",`, 1) + "]": `"previous_secret" must`,
		"[" + strings.Replace(good, "https", "ftp", 1) + "]":                                  `"url"`,
		"[" + strings.Replace(good, "whsec_", "", 1) + "]":                                    "openssl",
		"[" + strings.Replace(good, "{", `{"events":["file.upload"],`, 1) + "]":               "file.upload",
		"[" + strings.Replace(good, "{", `{"event":["files.upload"],`, 1) + "]":               "event",
	} {
		_, err := Load(os.DevNull, func(name string) string { return map[string]string{"WEBHOOKS": written}[name] })
		if err == nil || !strings.Contains(err.Error(), mention) || strings.Contains(err.Error(), testSecret[10:20]) {
			t.Errorf("%s gave %v, want a mention of %s", written, err, mention)
		}
	}
}
