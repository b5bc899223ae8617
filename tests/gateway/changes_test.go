package gateway

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"
	"time"

	"filedock/tests/internal/harness"
	"filedock/tests/internal/standin"
)

func TestGatewayForgetsWhatARequestMayHaveChanged(t *testing.T) {
	t.Parallel()
	g := startGateway(t, nil)
	session := g.jwt("one", time.Hour)
	admin, user, stranger := []string{"Authorization", "Bearer " + harness.AdminToken}, []string{"Cookie", standin.SessionCookie + "=" + session}, []string(nil)
	impostor := []string{"Authorization", "Bearer a.b.c"}
	const nothing, thatSession, allSessions, everything = "0 0 0", "0 0 1", "0 1 1", "1 1 1"
	for _, c := range []struct {
		caller        []string
		request, body string
		status        int
		answer        string
		// forgets counts the questions that follow, for a visitor, the admin and the user.
		forgets string
	}{
		{admin, "PATCH /items/articles/1", `{}`, 200, "", everything},
		{admin, "DELETE /Folders/1", ``, 204, "", everything},
		{admin, "DELETE /files", `{"query":{}}`, 204, "", everything},
		{admin, "PATCH /files/1", `{}`, 403, "", everything},
		{admin, "PATCH /files/1", `{}`, 504, "", everything},
		{admin, "GET /flows/trigger/1", ``, 200, "", everything},
		{admin, "SEARCH /items/articles", `{}`, 200, "", nothing},
		{stranger, "POST /items/messages", `{"query":"x"}`, 204, "", everything},
		{stranger, "POST /flows/trigger/1", `[]`, 204, "", everything},
		{stranger, "POST /items/articles", `{}`, 403, "", nothing},
		{stranger, "POST /items/articles", `{}`, 500, "", nothing},
		{stranger, "POST /items/articles", ` [ ] `, 200, "", nothing},
		{stranger, "DELETE /items/articles", `{"query":{}}`, 204, "", nothing},
		{stranger, "POST /users/invite", `{"email":[]}`, 204, "", nothing},
		{stranger, "POST /an-extension/webhook", `{}`, 200, "", everything},
		{admin, "POST /users/invite", `{"email":[]}`, 204, "", everything},
		// The stand-in no longer knows this token, as if the write had revoked it.
		{impostor, "PATCH /users", `{"query":{}}`, 200, "", everything},
		{impostor, "POST /admin/x", ``, 200, "", nothing},
		{impostor, "POST /items/articles", `{}`, 403, "", nothing},
		{[]string{"Authorization", "other"}, "POST /items/articles", `[]`, 200, "", nothing},

		{admin, "POST /auth/login", `{}`, 200, "", nothing},
		{stranger, "POST /auth/login", `{}`, 401, "", nothing},
		{stranger, "POST /auth/anything", `{}`, 404, "", nothing},
		{stranger, "POST /auth/logout", `{"refresh_token":"guess"}`, 204, "", nothing},
		{stranger, "POST /auth/logout", `{"refresh_token":"one"}`, 204, "", thatSession},
		{user, "POST /auth/logout", `{}`, 204, "", thatSession},
		{user, "POST /auth/refresh/", `{}`, 200, "", thatSession},
		{stranger, "POST /auth/password/request", `{}`, 204, "", nothing},
		{stranger, "POST /auth/password/reset", `{}`, 403, "", nothing},
		{stranger, "POST /auth/password/reset", `{}`, 204, "", everything},
		{stranger, "GET /auth/login/sso", ``, 302, "Set-Cookie: state=1", nothing},
		{stranger, "GET /auth/login/sso/callback", ``, 302, "Set-Cookie: state=", nothing},
		{stranger, "GET /auth/login/sso/callback", ``, 302, "Set-Cookie: session=1", allSessions},

		{admin, "POST /graphql", `{"query":"{ permutation(a: \"mutation\") } # mutation"}`, 200, "", nothing},
		{admin, "POST /graphql", `{"query":"query a { x } mutation b { x }","operationName":"a"}`, 200, "", nothing},
		{admin, "POST /graphql", `{"query":"query a { x } mutation b { x }","operationName":"b"}`, 200, "", everything},
		{admin, "POST /graphql/system", `{"query":"\u006dutation { x }","Query":"{ x }"}`, 200, "", everything},
		{admin, "POST /graphql", `{"query":"mutation { x }"` + strings.Repeat(" ", 2<<20) + `}`, 200, "", everything},
		{stranger, "POST /graphql", `{"query":"{ permutation"}`, 400, "", nothing},
		{stranger, "POST /graphql", `{"query":"mutation { __typename x }"}`, 200, `{"data":{"__typename":"Mutation","x":null}}`, nothing},
		{stranger, "POST /graphql", `{"query":"mutation { ...f } fragment f on Mutation { ...f a: x }"}`, 200, `{"data":{"a":{}}}`, everything},
		{stranger, "POST /graphql/system", `{"query":"mutation { auth_login { expires } }"}`, 200, `{"data":{"auth_login":{}}}`, nothing},
		{stranger, "POST /graphql/system", `{"query":"mutation($t: String) { auth_logout(refresh_token: $t) }","variables":{"t":"one"}}`, 200, "", thatSession},

		{admin, "PATCH /files/tus/1", ``, 204, "Upload-Offset: 5", nothing},
		{admin, "PATCH /files/tus/1", ``, 204, "Upload-Offset: 9", everything},
	} {
		questions := func() string {
			var counts []any
			for _, visitor := range [][]string{stranger, admin, user} {
				g.Get(publicAsset, visitor...).Expect(200)
				counts = append(counts, g.questions())
			}
			return fmt.Sprint(counts...)
		}
		g.setHook(func(w http.ResponseWriter, r *http.Request) bool {
			if _, path, _ := strings.Cut(c.request, " "); r.URL.Path != path {
				return false
			}
			if name, value, isHeader := strings.Cut(c.answer, ": "); isHeader {
				w.Header().Set(name, value)
			}
			w.Header().Set("Upload-Length", "9")
			w.WriteHeader(c.status)
			_, _ = io.WriteString(w, c.answer)
			return true
		})
		questions()
		got := g.Do(c.request, strings.NewReader(c.body), append([]string{"Content-Type", "application/json"}, c.caller...)...).Expect(c.status)
		if c.status != http.StatusNoContent {
			got.ExpectBody(c.answer)
		}
		if asked := questions(); asked != c.forgets {
			t.Errorf("%s %.90s, answered with %d %s: questions are %s, want %s", c.request, c.body, c.status, c.answer, asked, c.forgets)
		}
	}
}

func TestGatewayWaitsForAWriteWhoseClientHasLeft(t *testing.T) {
	t.Parallel()
	g, arrived, finish := startGateway(t, harness.Settings{"GATEWAY_ACCESS_TTL": "10h"}), make(chan struct{}), make(chan struct{})
	g.setHook(func(_ http.ResponseWriter, r *http.Request) bool {
		if r.Method == http.MethodDelete {
			close(arrived)
			<-finish
			g.withdrawPublicFile()
		}
		return false
	})
	conn := g.As(harness.AdminToken).Dial("DELETE /folders/1", 0)
	<-arrived
	harness.Must(t, conn.(*net.TCPConn).CloseWrite())
	// Each of these would learn the old answer again, were it forgotten too early.
	for range 20 {
		expectServed(g.Get(publicAsset), "public")
	}
	close(finish)
	answer, err := io.ReadAll(conn)
	harness.Must(t, err)
	g.Get(publicAsset).Expect(403)
	harness.ExpectEqual(t, "the write was not given up", strings.Contains(string(answer), "503"), false)
}
