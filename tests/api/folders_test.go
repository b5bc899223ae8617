package tests

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

// chain creates the folders id(first) to id(last), each inside the one before.
func chain(c client, first, last int) *answer {
	items := []string{fmt.Sprintf(`{"id":%q,"name":"f"}`, id(first))}
	for n := first + 1; n <= last; n++ {
		items = append(items, fmt.Sprintf(`{"id":%q,"name":"f","parent":%q}`, id(n), id(n-1)))
	}
	return c.send("POST /folders", "["+strings.Join(items, ",")+"]")
}

func TestFoldersHaveNoCycles(t *testing.T) {
	t.Parallel()
	s := start(t)
	chain(s.client, 1, 3).expect(200)
	chain(s.client, 4, 4).expect(200)
	for request, body := range map[string]string{
		"PATCH /folders/" + id(1): `{"parent":"` + id(3) + `"}`,
		"PATCH /folders/" + id(2): `{"parent":"` + id(2) + `"}`,
		"PATCH /folders/" + id(3): `{"parent":{"id":"` + id(4) + `","parent":"` + id(3) + `"}}`,
		"POST /folders":           `{"id":"` + id(5) + `","name":"x","parent":"` + id(5) + `"}`,
		"PATCH /folders":          fmt.Sprintf(`[{"id":%q,"parent":%q},{"id":%[2]q,"parent":%[1]q}]`, id(1), id(4)),
	} {
		s.send(request, body).expectError(400, "INVALID_PAYLOAD", "inside itself")
	}

	var moves sync.WaitGroup
	for _, pair := range [][2]int{{1, 4}, {4, 1}} {
		moves.Go(func() { _, _ = s.try("PATCH /folders/"+id(pair[0]), strings.NewReader(`{"parent":"`+id(pair[1])+`"}`)) })
	}
	moves.Wait()
	s.get("/folders?filter[parent][_null]=true&aggregate[count]=*").expectData(`[{"count":1}]`)
}

func TestFolderDepthIsLimited(t *testing.T) {
	t.Parallel()
	s := start(t)
	chain(s.client, 1, 101).expectError(400, "INVALID_PAYLOAD", "100 levels")
	chain(s.client, 1, 60).expect(200)
	chain(s.client, 101, 141).expect(200)
	s.send("PATCH /folders/"+id(101), `{"parent":"`+id(60)+`"}`).expectError(400, "INVALID_PAYLOAD", "100 levels")
	s.send("PATCH /folders/"+id(101), `{"parent":"`+id(59)+`"}`).expect(200)
}

func TestDeletingAFolderKeepsWhatWasInIt(t *testing.T) {
	t.Parallel()
	s := start(t)
	chain(s.client, 1, 3).expect(200)
	uploaded := s.upload(field("folder", id(2)), note("kept"))
	s.send("DELETE /folders", `{"query":{"filter":{"parent":{"_eq":"`+id(1)+`"}}}}`).expect(204)
	s.send("SEARCH /folders", `{"query":{"fields":"id,parent"}}`).
		expectData(fmt.Sprintf(`[{"id":%q,"parent":null},{"id":%q,"parent":null}]`, id(1), id(3)))
	s.get("/files?fields=folder").expectData(`[{"folder":null}]`)
	s.get("/assets/" + uploaded).expectBody("kept")
}

func TestFolderGivenAsAnObject(t *testing.T) {
	t.Parallel()
	s := start(t)
	request := "PATCH /files/" + s.upload(note("x")) + "?fields=folder.name,folder.parent.name"
	s.send(request, `{"folder":{"name":"2024","parent":{"name":"Trips"}}}`).expectData(`{"folder":{"name":"2024","parent":{"name":"Trips"}}}`)
	s.upload(note("y"))
	s.send("PATCH /files", `{"query":{},"data":{"folder":{"name":"Once"}}}`).expect(200)
	s.get("/folders?filter[name]=Once&aggregate[count]=*").expectData(`[{"count":1}]`)
	s.send(request, `{"folder":{"id":"`+id(9)+`"}}`).expectError(400, "FAILED_VALIDATION", "name")
}
