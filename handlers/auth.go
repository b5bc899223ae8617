package handlers

import (
	"cmp"
	"encoding/json"
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/config"
)

// The ways in which a login's tokens travel.
const (
	jsonMode    = "json"
	cookieMode  = "cookie"
	sessionMode = "session"
)

type credentials struct {
	Email        string `json:"email"`
	Password     string `json:"password"`
	RefreshToken string `json:"refresh_token"`
	Mode         string `json:"mode"`
}

// anonymous ignores any token, since an expired one must not block a login.
func (a *api) anonymous(handle handler) echo.HandlerFunc {
	return func(c echo.Context) error { return handle(&request{Context: c, api: a}) }
}

// credentials reads the body. Without a mode or a token in it, the mode is fallback.
func (r *request) credentials(fallback string) (given credentials, err error) {
	data, err := r.json()
	if err != nil {
		return given, err
	}
	if data != nil && json.Unmarshal(data, &given) != nil || strings.ContainsRune(given.Email, 0) {
		return given, apierror.InvalidPayload.New("The body must be an object whose values are text.")
	}
	if given.RefreshToken != "" {
		fallback = jsonMode
	}
	switch given.Mode = cmp.Or(given.Mode, fallback); given.Mode {
	case jsonMode:
		return given, nil
	case cookieMode, sessionMode:
		return given, r.checkSameSite()
	}
	return given, apierror.InvalidPayload.New(`"mode" must be json, cookie or session.`).On("mode")
}

func (a *api) login(r *request) error {
	given, err := r.credentials(jsonMode)
	if err != nil {
		return err
	}
	if given.Email = strings.TrimSpace(given.Email); !strings.Contains(given.Email, "@") || given.Password == "" {
		return apierror.InvalidPayload.New(`The body needs an "email" address and a "password".`)
	}
	login, err := a.Accounts.SignIn(r.context(), given.Email, given.Password, a.clientKey(r.Request()), given.Mode == sessionMode)
	if err != nil {
		return err
	}
	return r.sendLogin(given.Mode, login)
}

// presentedToken returns the token to refresh or to end, and the mode.
func (r *request) presentedToken() (token, mode string, err error) {
	given, err := r.credentials(cookieMode)
	if err != nil {
		return "", "", err
	}
	if token = given.RefreshToken; token == "" && given.Mode != jsonMode {
		token = r.cookieValue(r.api.cookieFor(given.Mode))
	}
	if token == "" {
		err = apierror.InvalidPayload.New(`Send a "refresh_token", or the cookie of the "mode" %s.`, given.Mode)
	}
	return token, given.Mode, err
}

func (a *api) refresh(r *request) error {
	token, mode, err := r.presentedToken()
	if err != nil {
		return err
	}
	login, err := a.Accounts.Refresh(r.context(), token, mode == sessionMode)
	if err != nil {
		return err
	}
	return r.sendLogin(mode, login)
}

func (a *api) logout(r *request) error {
	token, mode, err := r.presentedToken()
	if err == nil {
		err = a.Accounts.SignOut(r.context(), token)
	}
	if err != nil {
		return err
	}
	if mode != jsonMode {
		r.setCookie(a.cookieFor(mode), "")
	}
	return r.NoContent(http.StatusNoContent)
}

func (r *request) sendLogin(mode string, login access.Login) error {
	answer := struct {
		Expires      int64  `json:"expires"`
		AccessToken  string `json:"access_token,omitempty"`
		RefreshToken string `json:"refresh_token,omitempty"`
	}{login.Lifetime.Milliseconds(), login.AccessToken, login.RefreshToken}
	switch mode {
	case cookieMode:
		r.setCookie(r.api.cookieFor(mode), login.RefreshToken)
		answer.RefreshToken = ""
	case sessionMode:
		r.setCookie(r.api.cookieFor(mode), login.AccessToken)
		answer.AccessToken = ""
	}
	r.Response().Header().Set("Cache-Control", "no-store")
	return sendData(r, answer)
}

func (a *api) cookieFor(mode string) config.Cookie {
	if mode == sessionMode {
		return a.Settings.Access.SessionCookie
	}
	return a.Settings.Access.RefreshCookie
}

func (r *request) cookieValue(settings config.Cookie) string {
	if cookie, err := r.Cookie(settings.Name); err == nil {
		return cookie.Value
	}
	return ""
}

var sameSiteModes = map[string]http.SameSite{"lax": http.SameSiteLaxMode, "strict": http.SameSiteStrictMode, "none": http.SameSiteNoneMode}

// setCookie removes the cookie if value is "".
func (r *request) setCookie(settings config.Cookie, value string) {
	cookie := &http.Cookie{
		Name: settings.Name, Value: value, Path: "/", Domain: settings.Domain, MaxAge: int(settings.TTL.Seconds()), HttpOnly: true,
		SameSite: sameSiteModes[settings.SameSite], Secure: settings.Secure || strings.HasPrefix(r.api.Settings.Server.PublicURL, "https:"),
	}
	if value == "" {
		cookie.MaxAge = -1
	}
	r.SetCookie(cookie)
}

// checkSameSite refuses a write that another site made a browser send with its
// cookies. An origin that CORS_ORIGIN names is trusted; "any origin" is not.
func (r *request) checkSameSite() error {
	origin := r.Request().Header.Get("Origin")
	trusted := origin != "" && (strings.HasPrefix(r.api.Settings.Server.PublicURL+"/", origin+"/") || r.api.Settings.CORS.Names(origin))
	if trusted || r.Request().Method == methodSearch || new(http.CrossOriginProtection).Check(r.Request()) == nil {
		return nil
	}
	return apierror.Forbidden.New("A page on another origin cannot write with this server's cookies. Name that origin in CORS_ORIGIN, or use a token.")
}
