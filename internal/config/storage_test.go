package config

import (
	"strings"
	"testing"
)

func TestVirtualHostedStyle(t *testing.T) {
	env := map[string]string{"STORAGE_LOCAL_DRIVER": "s3", "STORAGE_LOCAL_BUCKET": "files", "STORAGE_LOCAL_FORCE_PATH_STYLE": "false"}
	if mustLoad(t, "", env).Locations[0].S3.VirtualHostedStyle {
		t.Error("FORCE_PATH_STYLE=false turned it on")
	}
	const file = "storage: {local: {virtual_hosted_style: true}, unlisted: {virtual_hosted_style: true}}"
	if !mustLoad(t, file, env).Locations[0].S3.VirtualHostedStyle {
		t.Error("the setting was ignored")
	}
	env["STORAGE_LOCAL_FORCE_PATH_STYLE"] = "true"
	if _, err := load(t, file, env); err == nil || !strings.Contains(err.Error(), "STORAGE_LOCAL_VIRTUAL_HOSTED_STYLE") {
		t.Errorf("both styles at once gave %v", err)
	}
}
