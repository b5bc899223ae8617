package gateway

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"filedock/tests/internal/harness"
)

// addPage adds public pictures to the stand-in, and returns a function that requests
// them all and counts the reads of records that this took.
func (g *gatewayOnStandIn) addPage(t *testing.T, pictures int) (load func() (recordReads int)) {
	t.Helper()
	const first = 100
	for n := range pictures {
		harness.Must(t, os.WriteFile(filepath.Join(g.directus.Folder, harness.ID(first+n)+".png"), []byte(harness.Fixture(t, "small.png")), 0o600))
		g.directus.Change(func() { g.directus.Files[harness.ID(first+n)] = true })
	}
	return func() (recordReads int) {
		g.directus.Change(func() { g.directus.RecordReads = 0 })
		for n := range pictures {
			expectServed(g.Get("/assets/"+harness.ID(first+n)), "public")
		}
		g.directus.Change(func() { recordReads = g.directus.RecordReads })
		return recordReads
	}
}

func TestGatewayReadsThePagesRecordsTogether(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	load := g.addPage(t, 60)
	harness.ExpectEqual(t, "reads for a new page", load(), 60)
	harness.ExpectEqual(t, "reads within the TTL", load(), 0)

	g.clock.Skip(time.Minute)
	harness.ExpectEqual(t, "reads after the TTL", load(), 2)
	g.As(harness.AdminToken).Send("PATCH /items/articles/1", `{}`).Expect(200)
	harness.ExpectEqual(t, "reads after a write", load(), 2)

	g.directus.Change(func() { g.directus.ListLimit = 45 })
	g.clock.Skip(time.Minute)
	harness.ExpectEqual(t, "reads when Directus leaves five out", load(), 2+5)
}

func TestGatewayKeepsNoRecordOfAGroupPastTheTTL(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	g.addPage(t, 2)()
	g.clock.Skip(time.Minute)
	expectServed(g.Get("/assets/"+harness.ID(100)), "public")

	// The gateway has no driver for this location, so it forwards once it knows.
	g.directus.Change(func() { g.directus.Storage = "cloud" })
	g.clock.Skip(20 * time.Second)
	expectServed(g.Get("/assets/"+harness.ID(101)), "public")
	g.clock.Skip(11 * time.Second)
	g.Get("/assets/"+harness.ID(101)).Expect(200).ExpectHeader("X-Served-By", "")
}
