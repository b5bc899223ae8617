package tests

import (
	"fmt"
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

func (c client) login(name, mode string, headers ...string) *answer {
	c.tb.Helper()
	body := fmt.Sprintf(`{"email":"%s@example.com","password":"pw-%[1]s","mode":%q}`, name, mode)
	return c.as("").do("POST /auth/login", strings.NewReader(body), headers...)
}

// cookie returns the value for a Cookie header.
func (a *answer) cookie(name string) string {
	a.t.Helper()
	cookie, err := http.ParseSetCookie(a.header.Get("Set-Cookie"))
	if err != nil || cookie.Name != name || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		a.t.Fatalf("%s set the cookie %v (error: %v)", a.request, cookie, err)
	}
	return cookie.Name + "=" + cookie.Value
}

func TestCookieModes(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true,https://app.test"})
	uploaded, browser := s.user("ann", "member").upload(note("x")), s.as("")

	first := s.login("ann", "cookie").cookie("directus_refresh_token")
	refreshed := browser.do("POST /auth/refresh", nil, "Cookie", first)
	expectEqual(t, "refresh token in the body", refreshed.text("refresh_token"), "")
	browser.do("POST /auth/refresh", nil, "Cookie", first).expect(401)
	access := s.as(refreshed.text("access_token"))
	browser.send("POST /auth/refresh", `{"refresh_token":"`+access.token+`"}`).expect(401)
	access.get("/files").expect(200)
	browser.do("POST /auth/logout", nil, "Cookie", refreshed.cookie("directus_refresh_token")).expect(204)
	access.get("/files").expect(401)

	session := s.login("ann", "session").cookie("directus_session_token")
	session = browser.do("POST /auth/refresh", strings.NewReader(`{"mode":"session"}`), "Cookie", session).cookie("directus_session_token")
	browser.get("/assets/"+uploaded, "Cookie", session, "Sec-Fetch-Site", "cross-site").expectBody("x")
	for status, cases := range map[int][][]string{
		200: {{"Origin", s.url}, {"Sec-Fetch-Site", "same-origin"}, {"Origin", "https://app.test", "Sec-Fetch-Site", "cross-site"}},
		403: {{"Origin", "https://evil.test"}, {"Origin", "null"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://127.0.0.1"}},
	} {
		for _, headers := range cases {
			browser.do("PATCH /files/"+uploaded, nil, append(headers, "Cookie", session)...).expect(status)
			s.login("ann", "session", headers...).expect(status)
		}
	}
	browser.do("POST /auth/logout", strings.NewReader(`{"mode":"session"}`), "Cookie", session).expect(204)
	browser.get("/assets/"+uploaded, "Cookie", session).expect(403)
	browser.get("/files", "Cookie", session).expect(401)
}

func TestARefreshTokenWorksOnceEvenInARace(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.user("ann", "member")
	body := `{"refresh_token":"` + s.login("ann", "json").text("refresh_token") + `"}`
	var accepted atomic.Int32
	var racers sync.WaitGroup
	for range 10 {
		racers.Go(func() {
			if got, err := s.as("").try("POST /auth/refresh", strings.NewReader(body)); err == nil && got.status == 200 {
				accepted.Add(1)
			}
		})
	}
	racers.Wait()
	expectEqual(t, "refreshes", accepted.Load(), 1)
}

func TestTokensExpire(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"ACCESS_TOKEN_TTL": "1h", "REFRESH_TOKEN_TTL": "3h"})
	s.user("ann", "member")
	login := s.login("ann", "json")
	s.as(login.text("access_token")).get("/files").expect(200)
	s.skip(2 * time.Hour)
	s.as(login.text("access_token")).get("/files").expectError(401, "TOKEN_EXPIRED", "expired")
	login = s.send("POST /auth/refresh", `{"refresh_token":"`+login.text("refresh_token")+`"}`).expect(200)
	s.skip(4 * time.Hour)
	s.send("POST /auth/refresh", `{"refresh_token":"`+login.text("refresh_token")+`"}`).expect(401)
}

func TestLoginsAndRequestsAreThrottled(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"LOGIN_ATTEMPTS": "2", "IP_TRUST_PROXY": "true"})
	s.user("ann", "member")
	for range 3 {
		s.login("ann", "json").expect(200)
	}
	for _, status := range []int{401, 401, 429} {
		s.send("POST /auth/login", `{"email":"ANN@example.com","password":"guess"}`).expect(status)
	}
	s.login("ann", "json").expectError(429, "REQUESTS_EXCEEDED", "LOGIN_ATTEMPTS")
	s.login("ann", "json", "X-Forwarded-For", "127.0.0.1, 127.0.0.2").expect(200)

	limited := start(t, settings{"RATE_LIMITER_ENABLED": "true", "RATE_LIMITER_POINTS": "2", "RATE_LIMITER_DURATION": "3600"})
	limited.get("/files").expect(200)
	limited.get("/files").expect(200)
	refused := limited.get("/files", "X-Forwarded-For", "127.0.0.2")
	refused.expectError(429, "REQUESTS_EXCEEDED", "RATE_LIMITER_POINTS")
	expectEqual(t, "digits of Retry-After", len(refused.header.Get("Retry-After")), 4)
}

func TestTokensOfDirectus(t *testing.T) {
	t.Parallel()
	const secret = "shared-secret"
	sign := func(method jwt.SigningMethod, key string, changes jwt.MapClaims) string {
		claims := jwt.MapClaims{"iss": "directus", "id": id(1), "role": id(50), "admin_access": false, "exp": time.Now().Add(time.Hour).Unix()}
		for name, value := range changes {
			if claims[name] = value; value == nil {
				delete(claims, name)
			}
		}
		token, err := jwt.NewWithClaims(method, claims).SignedString([]byte(key))
		must(t, err)
		return token
	}
	valid := func(changes jwt.MapClaims) string { return sign(jwt.SigningMethodHS256, secret, changes) }
	start(t, settings{"SECRET": secret}).as(valid(nil)).get("/files").expectError(403, "INVALID_TOKEN", "")

	s := start(t, settings{"SECRET": secret, "DIRECTUS_ACCEPT_TOKENS": "true", "DIRECTUS_ROLES": `{"` + id(50) + `": "member"}`})
	s.upload(note("the admin's"))
	s.as(valid(nil)).form("POST /files?fields=uploaded_by", note("x")).expectData(`{"uploaded_by":"` + id(1) + `"}`)
	s.as(valid(nil)).get("/files?aggregate[count]=*").expectData(`[{"count":1}]`)
	s.as(valid(jwt.MapClaims{"admin_access": true})).get("/files?aggregate[count]=*").expectData(`[{"count":2}]`)
	s.as(valid(jwt.MapClaims{"role": id(51)})).get("/files").expectError(403, "FORBIDDEN", "public")
	s.as(valid(jwt.MapClaims{"exp": 1})).get("/files").expectError(401, "TOKEN_EXPIRED", "")
	for _, token := range []string{
		sign(jwt.SigningMethodHS256, "other", nil), sign(jwt.SigningMethodHS512, secret, nil),
		valid(jwt.MapClaims{"iss": "filedock"}), valid(jwt.MapClaims{"exp": nil}), valid(jwt.MapClaims{"id": nil}),
	} {
		s.as(token).get("/files").expectError(403, "INVALID_TOKEN", "")
	}
	s.send("PATCH /users/"+id(1), `{"status":"suspended"}`).expect(200)
	s.as(valid(nil)).get("/files").expect(401)
}
