package tests

import (
	"os"
	"path/filepath"
	"testing"
	"time"
)

// addPage adds public pictures to the stand-in, and returns a function that requests
// them all and counts the reads of records that this took.
func (g *gatewayOnStandIn) addPage(t *testing.T, pictures int) (load func() (recordReads int)) {
	t.Helper()
	const first = 100
	for n := range pictures {
		must(t, os.WriteFile(filepath.Join(g.directus.Folder, id(first+n)+".png"), []byte(fixture(t, "small.png")), 0o600))
		g.directus.Change(func() { g.directus.Files[id(first+n)] = true })
	}
	return func() (recordReads int) {
		g.directus.Change(func() { g.directus.RecordReads = 0 })
		for n := range pictures {
			g.get("/assets/" + id(first+n)).expectServed("public")
		}
		g.directus.Change(func() { recordReads = g.directus.RecordReads })
		return recordReads
	}
}

func TestGatewayReadsThePagesRecordsTogether(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	load := g.addPage(t, 60)
	expectEqual(t, "reads for a new page", load(), 60)
	expectEqual(t, "reads within the TTL", load(), 0)

	g.clock.skip(time.Minute)
	expectEqual(t, "reads after the TTL", load(), 2)
	g.as(adminToken).send("PATCH /items/articles/1", `{}`).expect(200)
	expectEqual(t, "reads after a write", load(), 2)

	g.directus.Change(func() { g.directus.ListLimit = 45 })
	g.clock.skip(time.Minute)
	expectEqual(t, "reads when Directus leaves five out", load(), 2+5)
}

func TestGatewayKeepsNoRecordOfAGroupPastTheTTL(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	g.addPage(t, 2)()
	g.clock.skip(time.Minute)
	g.get("/assets/" + id(100)).expectServed("public")

	// The gateway has no driver for this location, so it forwards once it knows.
	g.directus.Change(func() { g.directus.Storage = "cloud" })
	g.clock.skip(20 * time.Second)
	g.get("/assets/" + id(101)).expectServed("public")
	g.clock.skip(11 * time.Second)
	g.get("/assets/"+id(101)).expect(200).expectHeader("X-Served-By", "")
}
