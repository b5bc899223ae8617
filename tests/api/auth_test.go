package api

import (
	"net/http"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/golang-jwt/jwt/v5"

	"filedock/tests/internal/harness"
)

// cookie returns the value for a Cookie header.
func cookie(a *harness.Answer, name string) string {
	a.T.Helper()
	cookie, err := http.ParseSetCookie(a.Header.Get("Set-Cookie"))
	if err != nil || cookie.Name != name || !cookie.HttpOnly || cookie.SameSite != http.SameSiteLaxMode {
		a.T.Fatalf("%s set the cookie %v (error: %v)", a.Request, cookie, err)
	}
	return cookie.Name + "=" + cookie.Value
}

func TestCookieModes(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"CORS_ENABLED": "true", "CORS_ORIGIN": "true,https://app.test"})
	uploaded, browser := s.User("ann", "member").Upload(harness.Note("x")), s.As("")

	first := cookie(s.Login("ann", "cookie"), "directus_refresh_token")
	refreshed := browser.Do("POST /auth/refresh", nil, "Cookie", first)
	harness.ExpectEqual(t, "refresh token in the body", refreshed.Text("refresh_token"), "")
	browser.Do("POST /auth/refresh", nil, "Cookie", first).Expect(401)
	access := s.As(refreshed.Text("access_token"))
	browser.Send("POST /auth/refresh", `{"refresh_token":"`+access.Token+`"}`).Expect(401)
	access.Get("/files").Expect(200)
	browser.Do("POST /auth/logout", nil, "Cookie", cookie(refreshed, "directus_refresh_token")).Expect(204)
	access.Get("/files").Expect(401)

	session := cookie(s.Login("ann", "session"), "directus_session_token")
	session = cookie(browser.Do("POST /auth/refresh", strings.NewReader(`{"mode":"session"}`), "Cookie", session), "directus_session_token")
	browser.Get("/assets/"+uploaded, "Cookie", session, "Sec-Fetch-Site", "cross-site").ExpectBody("x")
	for status, cases := range map[int][][]string{
		200: {{"Origin", s.URL}, {"Sec-Fetch-Site", "same-origin"}, {"Origin", "https://app.test", "Sec-Fetch-Site", "cross-site"}},
		403: {{"Origin", "https://evil.test"}, {"Origin", "null"}, {"Sec-Fetch-Site", "same-site"}, {"Origin", "http://127.0.0.1"}},
	} {
		for _, headers := range cases {
			browser.Do("PATCH /files/"+uploaded, nil, append(headers, "Cookie", session)...).Expect(status)
			s.Login("ann", "session", headers...).Expect(status)
		}
	}
	browser.Do("POST /auth/logout", strings.NewReader(`{"mode":"session"}`), "Cookie", session).Expect(204)
	browser.Get("/assets/"+uploaded, "Cookie", session).Expect(403)
	browser.Get("/files", "Cookie", session).Expect(401)
}

func TestARefreshTokenWorksOnceEvenInARace(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.User("ann", "member")
	body := `{"refresh_token":"` + s.Login("ann", "json").Text("refresh_token") + `"}`
	var accepted atomic.Int32
	var racers sync.WaitGroup
	for range 10 {
		racers.Go(func() {
			if got, err := s.As("").Try("POST /auth/refresh", strings.NewReader(body)); err == nil && got.Status == 200 {
				accepted.Add(1)
			}
		})
	}
	racers.Wait()
	harness.ExpectEqual(t, "refreshes", accepted.Load(), 1)
}

func TestTokensExpire(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"ACCESS_TOKEN_TTL": "1h", "REFRESH_TOKEN_TTL": "3h"})
	s.User("ann", "member")
	login := s.Login("ann", "json")
	s.As(login.Text("access_token")).Get("/files").Expect(200)
	s.Skip(2 * time.Hour)
	s.As(login.Text("access_token")).Get("/files").ExpectError(401, "TOKEN_EXPIRED", "expired")
	login = s.Send("POST /auth/refresh", `{"refresh_token":"`+login.Text("refresh_token")+`"}`).Expect(200)
	s.Skip(4 * time.Hour)
	s.Send("POST /auth/refresh", `{"refresh_token":"`+login.Text("refresh_token")+`"}`).Expect(401)
}

func TestLoginsAndRequestsAreThrottled(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"LOGIN_ATTEMPTS": "2", "IP_TRUST_PROXY": "true"})
	s.User("ann", "member")
	for range 3 {
		s.Login("ann", "json").Expect(200)
	}
	for _, status := range []int{401, 401, 429} {
		s.Send("POST /auth/login", `{"email":"ANN@example.com","password":"guess"}`).Expect(status)
	}
	s.Login("ann", "json").ExpectError(429, "REQUESTS_EXCEEDED", "LOGIN_ATTEMPTS")
	s.Login("ann", "json", "X-Forwarded-For", "127.0.0.1, 127.0.0.2").Expect(200)

	limited := harness.Start(t, harness.Settings{"RATE_LIMITER_ENABLED": "true", "RATE_LIMITER_POINTS": "2", "RATE_LIMITER_DURATION": "3600"})
	limited.Get("/files").Expect(200)
	limited.Get("/files").Expect(200)
	refused := limited.Get("/files", "X-Forwarded-For", "127.0.0.2")
	refused.ExpectError(429, "REQUESTS_EXCEEDED", "RATE_LIMITER_POINTS")
	harness.ExpectEqual(t, "digits of Retry-After", len(refused.Header.Get("Retry-After")), 4)
}

func TestTokensOfDirectus(t *testing.T) {
	t.Parallel()
	const secret = "shared-secret"
	sign := func(method jwt.SigningMethod, key string, changes jwt.MapClaims) string {
		claims := jwt.MapClaims{"iss": "directus", "id": harness.ID(1), "role": harness.ID(50), "admin_access": false, "exp": time.Now().Add(time.Hour).Unix()}
		for name, value := range changes {
			if claims[name] = value; value == nil {
				delete(claims, name)
			}
		}
		token, err := jwt.NewWithClaims(method, claims).SignedString([]byte(key))
		harness.Must(t, err)
		return token
	}
	valid := func(changes jwt.MapClaims) string { return sign(jwt.SigningMethodHS256, secret, changes) }
	harness.Start(t, harness.Settings{"SECRET": secret}).As(valid(nil)).Get("/files").ExpectError(403, "INVALID_TOKEN", "")

	s := harness.Start(t, harness.Settings{"SECRET": secret, "DIRECTUS_ACCEPT_TOKENS": "true", "DIRECTUS_ROLES": `{"` + harness.ID(50) + `": "member"}`})
	s.Upload(harness.Note("the admin's"))
	s.As(valid(nil)).Form("POST /files?fields=uploaded_by", harness.Note("x")).ExpectData(`{"uploaded_by":"` + harness.ID(1) + `"}`)
	s.As(valid(nil)).Get("/files?aggregate[count]=*").ExpectData(`[{"count":1}]`)
	s.As(valid(jwt.MapClaims{"admin_access": true})).Get("/files?aggregate[count]=*").ExpectData(`[{"count":2}]`)
	s.As(valid(jwt.MapClaims{"role": harness.ID(51)})).Get("/files").ExpectError(403, "FORBIDDEN", "public")
	s.As(valid(jwt.MapClaims{"exp": 1})).Get("/files").ExpectError(401, "TOKEN_EXPIRED", "")
	for _, token := range []string{
		sign(jwt.SigningMethodHS256, "other", nil), sign(jwt.SigningMethodHS512, secret, nil),
		valid(jwt.MapClaims{"iss": "filedock"}), valid(jwt.MapClaims{"exp": nil}), valid(jwt.MapClaims{"id": nil}),
	} {
		s.As(token).Get("/files").ExpectError(403, "INVALID_TOKEN", "")
	}
	s.Send("PATCH /users/"+harness.ID(1), `{"status":"suspended"}`).Expect(200)
	s.As(valid(nil)).Get("/files").Expect(401)
}
