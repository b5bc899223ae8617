package api

import (
	"fmt"
	"strings"
	"sync"
	"testing"

	"filedock/tests/internal/harness"
)

// chain creates the folders id(first) to id(last), each inside the one before.
func chain(c harness.Client, first, last int) *harness.Answer {
	items := []string{fmt.Sprintf(`{"id":%q,"name":"f"}`, harness.ID(first))}
	for n := first + 1; n <= last; n++ {
		items = append(items, fmt.Sprintf(`{"id":%q,"name":"f","parent":%q}`, harness.ID(n), harness.ID(n-1)))
	}
	return c.Send("POST /folders", "["+strings.Join(items, ",")+"]")
}

func TestFoldersHaveNoCycles(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	chain(s.Client, 1, 3).Expect(200)
	chain(s.Client, 4, 4).Expect(200)
	for request, body := range map[string]string{
		"PATCH /folders/" + harness.ID(1): `{"parent":"` + harness.ID(3) + `"}`,
		"PATCH /folders/" + harness.ID(2): `{"parent":"` + harness.ID(2) + `"}`,
		"PATCH /folders/" + harness.ID(3): `{"parent":{"id":"` + harness.ID(4) + `","parent":"` + harness.ID(3) + `"}}`,
		"POST /folders":                   `{"id":"` + harness.ID(5) + `","name":"x","parent":"` + harness.ID(5) + `"}`,
		"PATCH /folders":                  fmt.Sprintf(`[{"id":%q,"parent":%q},{"id":%[2]q,"parent":%[1]q}]`, harness.ID(1), harness.ID(4)),
	} {
		s.Send(request, body).ExpectError(400, "INVALID_PAYLOAD", "inside itself")
	}

	var moves sync.WaitGroup
	for _, pair := range [][2]int{{1, 4}, {4, 1}} {
		moves.Go(func() {
			_, _ = s.Try("PATCH /folders/"+harness.ID(pair[0]), strings.NewReader(`{"parent":"`+harness.ID(pair[1])+`"}`))
		})
	}
	moves.Wait()
	s.Get("/folders?filter[parent][_null]=true&aggregate[count]=*").ExpectData(`[{"count":1}]`)
}

func TestFolderDepthIsLimited(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	chain(s.Client, 1, 101).ExpectError(400, "INVALID_PAYLOAD", "100 levels")
	chain(s.Client, 1, 60).Expect(200)
	chain(s.Client, 101, 141).Expect(200)
	s.Send("PATCH /folders/"+harness.ID(101), `{"parent":"`+harness.ID(60)+`"}`).ExpectError(400, "INVALID_PAYLOAD", "100 levels")
	s.Send("PATCH /folders/"+harness.ID(101), `{"parent":"`+harness.ID(59)+`"}`).Expect(200)
}

func TestDeletingAFolderKeepsWhatWasInIt(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	chain(s.Client, 1, 3).Expect(200)
	uploaded := s.Upload(harness.Field("folder", harness.ID(2)), harness.Note("kept"))
	s.Send("DELETE /folders", `{"query":{"filter":{"parent":{"_eq":"`+harness.ID(1)+`"}}}}`).Expect(204)
	s.Send("SEARCH /folders", `{"query":{"fields":"id,parent"}}`).
		ExpectData(fmt.Sprintf(`[{"id":%q,"parent":null},{"id":%q,"parent":null}]`, harness.ID(1), harness.ID(3)))
	s.Get("/files?fields=folder").ExpectData(`[{"folder":null}]`)
	s.Get("/assets/" + uploaded).ExpectBody("kept")
}

func TestFolderGivenAsAnObject(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	request := "PATCH /files/" + s.Upload(harness.Note("x")) + "?fields=folder.name,folder.parent.name"
	s.Send(request, `{"folder":{"name":"2024","parent":{"name":"Trips"}}}`).ExpectData(`{"folder":{"name":"2024","parent":{"name":"Trips"}}}`)
	s.Upload(harness.Note("y"))
	s.Send("PATCH /files", `{"query":{},"data":{"folder":{"name":"Once"}}}`).Expect(200)
	s.Get("/folders?filter[name]=Once&aggregate[count]=*").ExpectData(`[{"count":1}]`)
	s.Send(request, `{"folder":{"id":"`+harness.ID(9)+`"}}`).ExpectError(400, "FAILED_VALIDATION", "name")
}
