//go:build directus

package directus

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const thumbnail = "?width=20&height=20"

// expectChange checks that a file and its thumbnail are served until change has run,
// and get the given status from then on.
func expectChange(visitor client, id string, status int, change func()) {
	visitor.t.Helper()
	visitor.asset(id).served()
	visitor.asset(id + thumbnail).served()
	change()
	visitor.asset(id + thumbnail).expect(status)
	visitor.asset(id).expect(status)
}

func replacedContentsShowAtOnce(t *testing.T, s site) {
	gateway, colours := s.gateway(nil), []color.RGBA{red, green, blue}
	id := s.asAdmin(gateway).upload(s.publicFolder(), stripes(t, blue))
	original, small := gateway.asset(id).served(), gateway.asset(id+thumbnail).served()
	revalidate := func(query string, old answer) answer {
		return gateway.with(headers{"If-None-Match": old.Header.Get("ETag")}).asset(id + query)
	}
	revalidate("", original).expect(http.StatusNotModified)

	// It goes on until two replacements fall in one second, which is as fine as the
	// times of some databases and object stores are.
	var previous string
	turn := 0
	eventually(t, "two replacements fall in one second", func() bool {
		colour := colours[turn%len(colours)]
		turn++
		second := data[struct {
			ModifiedOn string `json:"modified_on"`
		}](s.asAdmin(gateway).replace(id, stripes(t, colour))).ModifiedOn[:len(time.DateTime)]
		original, small = revalidate("", original).served(), revalidate(thumbnail, small).served()
		expectEqual(t, "the original is the new one", bytes.Equal(original.body, stripes(t, colour)), true)
		expectEqual(t, "the thumbnail's colour", small.centre(), colour)
		same := second == previous
		previous = second
		return same
	})
}

func fileChangesHoldAtOnce(t *testing.T, s site) {
	gatewayURL, private := s.gateway(nil).url, s.privateFolder()
	for name, change := range map[string]func(admin client, id, folder string){
		"move": func(admin client, id, _ string) { admin.update("/files/"+id, object{"folder": private}) },
		"batch move": func(admin client, id, _ string) {
			admin.update("/files", object{"keys": []string{id}, "data": object{"folder": private}})
		},
		"file deleted":   func(admin client, id, _ string) { admin.remove("/files/" + id) },
		"folder deleted": func(admin client, _, folder string) { admin.remove("/folders/" + folder) },
		"nested write": func(admin client, id, _ string) {
			admin.create("/items/articles", object{"image": object{"id": id, "folder": private}})
		},
		"GraphQL mutation in escapes": func(admin client, id, _ string) {
			admin.with(headers{"Content-Type": "application/json"}).
				send(http.MethodPost, "/graphql/system", fmt.Appendf(nil, `{"query":"\u006dutation { delete_files_item(id: \"%s\") { id } }"}`, id)).succeeded()
		},
		"batch by query": func(admin client, id, _ string) {
			admin.update("/files", object{"query": object{"filter": object{"id": object{"_eq": id}}}, "data": object{"folder": private}})
		},
		"GraphQL mutation": func(admin client, id, _ string) {
			admin.write(http.MethodPost, "/graphql/system", object{"query": fmt.Sprintf(`mutation { delete_files_item(id: %q) { id } }`, id)})
		},
	} {
		s.run(t, name, func(t *testing.T, s site) {
			gateway, folder := client{t: t, url: gatewayURL}, s.admin().create("/folders", object{"name": name})
			s.openToPublic(s.newPolicy(folderRight(folder)))
			id := s.admin().upload(folder, stripes(t, red))
			expectChange(gateway, id, http.StatusForbidden, func() { change(s.asAdmin(gateway), id, folder) })
		})
	}
	s.run(t, "move into the public folder", func(t *testing.T, s site) {
		gateway, id := client{t: t, url: gatewayURL}, s.admin().upload(private, stripes(t, red))
		gateway.asset(id).expect(http.StatusForbidden)
		s.asAdmin(gateway).update("/files/"+id, object{"folder": s.publicFolder()})
		gateway.asset(id).served()
	})
}

func callerChangesHoldAtOnce(t *testing.T, s site) {
	gatewayURL, id := s.gateway(nil).url, s.Project.Files["private"]
	s.run(t, "permission removed", func(t *testing.T, s site) {
		gateway, reader := client{t: t, url: gatewayURL}, s.newUser(readRight("directus_files", "*"))
		rights := data[struct{ Permissions []int }](s.admin().get("/policies/" + reader.policy)).Permissions
		expectChange(gateway.with(bearer(reader.token)), id, http.StatusForbidden, func() {
			s.asAdmin(gateway).remove(fmt.Sprint("/permissions/", rights[0]))
		})
	})
	s.run(t, "user suspended", func(t *testing.T, s site) {
		gateway, reader := client{t: t, url: gatewayURL}, s.newUser(readRight("directus_files", "*"))
		expectChange(gateway.with(bearer(reader.token)), id, http.StatusUnauthorized, func() {
			s.asAdmin(gateway).update("/users/"+reader.id, object{"status": "suspended"})
		})
	})
	s.run(t, "own token replaced by query", func(t *testing.T, s site) {
		editOwn := object{"collection": "directus_users", "action": "update", "fields": []string{"*"}}
		reader := s.newUser(readRight("directus_files", "*"), readRight("directus_users", "*"), editOwn)
		gateway := client{t: t, url: gatewayURL}.with(bearer(reader.token))
		expectChange(gateway, id, http.StatusUnauthorized, func() {
			gateway.update("/users", object{"query": object{"filter": object{"id": object{"_eq": reader.id}}}, "data": object{"token": reader.token + "2"}})
		})
	})
	s.run(t, "logout", func(t *testing.T, s site) {
		gateway := client{t: t, url: gatewayURL}
		editor := gateway.with(s.signInEditor(gateway, "session").cookie())
		expectChange(editor, id, http.StatusUnauthorized, func() {
			editor.write(http.MethodPost, "/auth/logout", object{"mode": "session"})
		})
	})
	s.run(t, "logout by GraphQL", func(t *testing.T, s site) {
		gateway := client{t: t, url: gatewayURL}
		editor := gateway.with(s.signInEditor(gateway, "session").cookie())
		expectChange(editor, id, http.StatusUnauthorized, func() {
			editor.write(http.MethodPost, "/graphql/system", object{"query": "mutation { auth_logout(mode: session) }"})
		})
	})
	s.run(t, "share deleted", func(t *testing.T, s site) {
		gateway := client{t: t, url: gatewayURL}
		share, signedIn := s.shareArticleWith(id, "session")
		expectChange(gateway.with(signedIn.cookie()), id, http.StatusUnauthorized, func() {
			s.asAdmin(gateway).remove("/shares/" + share)
		})
	})
}

func focalPointHoldsAtOnce(t *testing.T, s site) {
	gateway, id := s.gateway(nil), s.admin().upload(s.publicFolder(), stripes(t, red, green, blue))
	expectEqual(t, "without a focal point", gateway.asset(id+thumbnail).served().centre(), green)
	for x, want := range map[int]color.RGBA{stripeSize / 2: red, stripeSize * 5 / 2: blue} {
		s.asAdmin(gateway).update("/files/"+id, object{"focal_point_x": x, "focal_point_y": stripeSize / 2})
		expectEqual(t, "the gateway's crop", gateway.asset(id+thumbnail).served().centre(), want)
		expectEqual(t, "Directus's crop", s.direct().asset(id+thumbnail).centre(), want)
	}
}

func settingsHoldAtOnce(t *testing.T, s site) {
	before := data[object](s.admin().get("/settings?fields=storage_asset_presets,storage_asset_transform"))
	t.Cleanup(func() { s.admin().update("/settings", before) })
	gateway, hero := s.gateway(nil), s.Project.Files["hero"]
	presetSize := func() image.Point { return gateway.asset(hero + "?key=card").served().picture().Bounds().Size() }

	expectEqual(t, "the preset", presetSize(), image.Pt(200, 100))
	s.asAdmin(gateway).update("/settings", object{"storage_asset_presets": []object{{"key": "card", "fit": "cover", "width": 60, "height": 50}}})
	expectEqual(t, "the changed preset", presetSize(), image.Pt(60, 50))

	const ok, refused = http.StatusOK, http.StatusBadRequest
	queries := []string{"", "?key=system-small-cover", "?key=card", "?width=30", "?key=unknown"}
	for _, step := range []struct {
		mode     string
		statuses []int
	}{
		{"presets", []int{ok, ok, ok, refused, refused}},
		{"none", []int{ok, ok, refused, refused, refused}},
		{"all", []int{ok, ok, ok, ok, refused}},
	} {
		s.asAdmin(gateway).update("/settings", object{"storage_asset_transform": step.mode})
		for i, query := range queries {
			s.direct().asset(hero + query).expect(step.statuses[i])
			got := gateway.asset(hero + query).expect(step.statuses[i])
			expectEqual(t, step.mode+" "+query+": served by the gateway", got.byGateway(), step.statuses[i] == ok)
		}
	}
}

// A site that reads its pages by GraphQL sends a POST for each of them.
func graphQLQueryKeepsDecisions(t *testing.T, s site) {
	gateway, hero := s.gateway(nil), s.Project.Files["hero"]
	gateway.asset(hero).served()
	asked := s.accessMisses(gateway)
	page := data[struct{ Articles []struct{ Title string } }](gateway.write(http.MethodPost, "/graphql", object{"query": "query { articles { title } }"}))
	expectEqual(t, "the first article", page.Articles[0].Title, "First")
	gateway.asset(hero).served()
	expectEqual(t, "questions to Directus", s.accessMisses(gateway), asked)
}

// Directus answers several of these with a success.
func strangersKeepDecisions(t *testing.T, s site) {
	gateway := s.gateway(nil)
	load := func() {
		gateway.asset(s.Project.Files["hero"]).served()
		gateway.with(bearer(s.Project.Editor.Token)).asset(s.Project.Files["private"]).served()
	}
	load()
	asked := s.accessMisses(gateway)
	for _, claimed := range []headers{nil, {"Authorization": "other"}, bearer("a.b.c")} {
		for _, request := range []string{
			`POST /auth/login {"email":"editor@example.com","password":"wrong"}`, `POST /auth/logout {"refresh_token":"x"}`, `POST /auth/refresh {}`,
			`POST /auth/password/request {"email":"nobody@example.com"}`, `POST /auth/password/reset {"token":"x","password":"y"}`, `GET /auth/login/x/callback `,
			`POST /items/articles []`, `POST /items/articles {}`, `PATCH /items/articles []`, `POST /users []`, `POST /nowhere {}`,
			`POST /users/invite {"email":[],"role":"0b0e7a52-6c1d-4f0a-9d57-3a1f6c2e8b44"}`, `POST /utils/export/articles {"query":{},"format":"json"}`,
			`POST /items/articles [[]]`, `POST /items/articles [null]`, `PATCH /items/articles [{}]`, `PATCH /items/articles/1 {}`, `DELETE /files {"keys":[]}`,
			`POST /files {}`, `POST /files/tus `, `POST /flows []`, `DELETE /folders `, `POST /files/import {}`,
			`DELETE /items/articles {"query":{"filter":{"id":{"_eq":0}}}}`, `POST /graphql {"query":"{ permutation: articles { id } }"}`,
			`POST /graphql {"query":"mutation { create_articles_item(data: {}) { id } }"}`,
			`POST /graphql/system {"query":"mutation { __typename utils_random_string auth_password_reset(token: \"a\", password: \"b\") }"}`,
			`POST /graphql/system {"query":"mutation { utils_cache_clear users_me_tfa_disable(otp: \"1\") auth_logout(refresh_token: \"x\") }"}`,
		} {
			parts := strings.SplitN(request, " ", 3)
			gateway.with(claimed).with(headers{"Content-Type": "application/json"}).send(parts[0], parts[1], []byte(parts[2]))
			load()
			if now := s.accessMisses(gateway); now != asked {
				t.Errorf("%s, with %v, emptied the gateway's memory", request, claimed)
				asked = now
			}
		}
	}
}

func directChangesHoldAfterTTL(t *testing.T, s site) {
	const ttl = time.Second
	gateway := s.gateway(settings{"GATEWAY_ACCESS_TTL": ttl.String()})
	moved, replaced := s.admin().upload(s.publicFolder(), stripes(t, red)), s.admin().upload(s.publicFolder(), stripes(t, red))
	expectEqual(t, "the thumbnail", gateway.asset(replaced+thumbnail).served().centre(), red)
	expectChange(gateway, moved, http.StatusForbidden, func() {
		s.admin().update("/files/"+moved, object{"folder": s.privateFolder()})
		s.admin().replace(replaced, stripes(t, blue))
		time.Sleep(ttl)
	})
	expectEqual(t, "the replaced thumbnail", gateway.asset(replaced+thumbnail).served().centre(), blue)
}

func zeroTTLRemembersNothing(t *testing.T, s site) {
	gateway, id := s.gateway(settings{"GATEWAY_ACCESS_TTL": "0"}), s.admin().upload(s.publicFolder(), stripes(t, red))
	expectChange(gateway, id, http.StatusForbidden, func() { s.admin().update("/files/"+id, object{"folder": s.privateFolder()}) })
}

// editorJWT returns a real token, signed again with another expiry: a short lifetime in
// Directus's settings would apply to the other tests too.
func (s site) editorJWT(expiry time.Time) string {
	claims := jwt.MapClaims{}
	_, _, err := jwt.NewParser().ParseUnverified(s.signInEditor(s.direct(), "json").accessToken(), claims)
	must(s.t, err)
	claims["exp"] = expiry.Unix()
	token, err := jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString([]byte(secret))
	must(s.t, err)
	return token
}

func expiredJWTIsRefused(t *testing.T, s site) {
	gateway, id := s.gateway(nil), s.Project.Files["private"]
	var token string
	var expiry time.Time
	ask := func() (inHeader, inQuery answer) {
		return gateway.with(bearer(token)).asset(id), gateway.asset(id + "?access_token=" + token)
	}
	eventually(t, "a token is used before it expires", func() bool {
		expiry = time.Now().Add(3 * time.Second).Truncate(time.Second)
		token = s.editorJWT(expiry)
		inHeader, inQuery := ask()
		return inHeader.byGateway() && inQuery.byGateway()
	})
	time.Sleep(time.Until(expiry))
	inHeader, inQuery := ask()
	inHeader.expect(http.StatusUnauthorized)
	inQuery.expect(http.StatusUnauthorized)
}
