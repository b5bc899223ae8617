package tests

import (
	"fmt"
	"strings"
	"testing"
)

func TestABatchMayWriteOnlySoMuch(t *testing.T) {
	t.Parallel()
	s := start(t)
	notes := make([]part, 120)
	for i := range notes {
		notes[i] = note("x")
	}
	s.form("POST /files", notes...).expect(200)
	s.send("PATCH /files", `{"query":{"limit":-1},"data":{"metadata":{"a":"`+strings.Repeat("x", 900_000)+`"}}}`).expectError(400, "INVALID_PAYLOAD", "100 MB")
}

// A long text is not indexed term by term, and must be found all the same.
func TestLongTextsAndManyTagsAreFound(t *testing.T) {
	t.Parallel()
	s := start(t)
	tags := make([]string, 1000)
	for i := range tags {
		tags[i] = fmt.Sprintf(`"Étiquette \"%d\""`, i)
	}
	s.upload(field("title", "Other"), note("x"))
	path := "/files/" + s.upload(field("title", "Long"), note("x"))
	expectFound := func(parameters, want string) {
		t.Helper()
		s.get("/files?fields=title&" + parameters).expectData(want)
	}
	const found, none = `[{"title":"Long"}]`, `[]`
	s.send("PATCH "+path, `{"tags":[`+strings.Join(tags, ",")+`]}`).expect(200)
	expectFound(`search=quette "999`, found)
	expectFound(`search=absent`, none)
	expectFound(`filter[tags][_icontains]=étiquette "7"`, found)

	s.send("PATCH "+path, `{"tags":[`+tags[7]+`,"new","new"]}`).expect(200)
	expectFound(`search=quette "999`, none)
	expectFound(`search=quette "7`, found)
	expectFound(`filter[tags][_icontains]=étiquette "7"`, found)
	expectFound(`filter[tags][_icontains]=étiquette "8"`, none)
	expectFound(`filter[tags][_contains]=new`, found)
}

func TestAnUploadTooLargeForItsBucketIsRefusedAtOnce(t *testing.T) {
	t.Parallel()
	s := newEmbeddedSite(t, settings{
		"STORAGE_LOCATIONS": "local,cloud", "STORAGE_CLOUD_DRIVER": "s3", "STORAGE_CLOUD_BUCKET": "bucket", "STORAGE_CLOUD_REGION": "us-east-1",
		"STORAGE_CLOUD_KEY": "key", "STORAGE_CLOUD_SECRET": "secret", "STORAGE_CLOUD_ENDPOINT": serveBytes(t, ""),
	}).start()
	s.create(200<<30, "storage", "cloud").expectError(413, "CONTENT_TOO_LARGE", "PART_SIZE")
	s.create(150<<30, "storage", "cloud").expect(201)
	s.create(200<<30, "storage", "local").expect(201)
}
