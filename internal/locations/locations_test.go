package locations_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/locations"
	"filedock/storage/azure"
	"filedock/storage/s3"
)

func TestCheckSize(t *testing.T) {
	const endpoint = "http://127.0.0.1:1"
	set, err := locations.FromSettings([]config.Location{
		{Name: "disk", Root: t.TempDir()},
		{Name: "bucket", Driver: "s3", S3: s3.Options{Endpoint: endpoint, Key: "key", Secret: "secret"}},
		{Name: "blobs", Driver: "azure", Azure: azure.Options{Endpoint: endpoint, AccountKey: "a2V5", PartSize: 5 << 20}},
	})
	if err != nil {
		t.Fatal(err)
	}
	if err := set.CheckSize("disk", 1<<60); err != nil {
		t.Errorf("a folder has no limit, but gave %v", err)
	}
	for name, limit := range map[string]int64{"bucket": 10_000 * 16 << 20, "blobs": 50_000 * 5 << 20} {
		if err := set.CheckSize(name, limit); err != nil {
			t.Errorf("%s refused its limit: %v", name, err)
		}
		refusal, _ := errors.AsType[*apierror.Error](set.CheckSize(name, limit+1))
		if refusal == nil || refusal.Kind != apierror.ContentTooLarge || !strings.Contains(refusal.Message, fmt.Sprint(limit, " at its PART_SIZE")) {
			t.Errorf("%s answered one byte more with %+v", name, refusal)
		}
	}
}
