package api

import (
	"fmt"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

func TestABatchMayWriteOnlySoMuch(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	notes := make([]harness.Part, 120)
	for i := range notes {
		notes[i] = harness.Note("x")
	}
	s.Form("POST /files", notes...).Expect(200)
	s.Send("PATCH /files", `{"query":{"limit":-1},"data":{"metadata":{"a":"`+strings.Repeat("x", 900_000)+`"}}}`).ExpectError(400, "INVALID_PAYLOAD", "100 MB")
}

// A long text is not indexed term by term, and must be found all the same.
func TestLongTextsAndManyTagsAreFound(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	tags := make([]string, 1000)
	for i := range tags {
		tags[i] = fmt.Sprintf(`"Étiquette \"%d\""`, i)
	}
	s.Upload(harness.Field("title", "Other"), harness.Note("x"))
	path := "/files/" + s.Upload(harness.Field("title", "Long"), harness.Note("x"))
	expectFound := func(parameters, want string) {
		t.Helper()
		s.Get("/files?fields=title&" + parameters).ExpectData(want)
	}
	const found, none = `[{"title":"Long"}]`, `[]`
	s.Send("PATCH "+path, `{"tags":[`+strings.Join(tags, ",")+`]}`).Expect(200)
	expectFound(`search=quette "999`, found)
	expectFound(`search=absent`, none)
	expectFound(`filter[tags][_icontains]=étiquette "7"`, found)

	s.Send("PATCH "+path, `{"tags":[`+tags[7]+`,"new","new"]}`).Expect(200)
	expectFound(`search=quette "999`, none)
	expectFound(`search=quette "7`, found)
	expectFound(`filter[tags][_icontains]=étiquette "7"`, found)
	expectFound(`filter[tags][_icontains]=étiquette "8"`, none)
	expectFound(`filter[tags][_contains]=new`, found)
}

func TestAnUploadTooLargeForItsBucketIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	s := harness.NewEmbeddedSite(t, harness.Settings{
		"STORAGE_LOCATIONS": "local,cloud", "STORAGE_CLOUD_DRIVER": "s3", "STORAGE_CLOUD_BUCKET": "bucket", "STORAGE_CLOUD_REGION": "us-east-1",
		"STORAGE_CLOUD_KEY": "key", "STORAGE_CLOUD_SECRET": "secret", "STORAGE_CLOUD_ENDPOINT": serveBytes(t, ""),
	}).Start()
	s.Create(200<<30, "storage", "cloud").ExpectError(413, "CONTENT_TOO_LARGE", "PART_SIZE")
	s.Create(150<<30, "storage", "cloud").Expect(201)
	s.Create(200<<30, "storage", "local").Expect(201)
}
