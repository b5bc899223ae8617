package config

import (
	"encoding/json"
	"errors"
	"math"
	"strings"
	"time"
)

// Access holds the settings of users, roles and sharing.
type Access struct {
	// Secret is "" if it is to be generated and kept in the database.
	Secret string
	// Roles adds to the built-in roles. An entry with a built-in name replaces that
	// role, but keeps its file and folder rules if it sets neither.
	Roles map[string]Role

	AccessTokenTTL               time.Duration
	RefreshCookie, SessionCookie Cookie
	LoginAttempts                int

	AcceptDirectusTokens bool
	// DirectusRoles maps Directus role ids to Filedock role names.
	DirectusRoles map[string]string

	LinkTTL, MaxLinkTTL time.Duration
}

// Role maps each action to true, false or a filter, as JSON.
type Role struct {
	Files       map[string]json.RawMessage `json:"files"`
	Folders     map[string]json.RawMessage `json:"folders"`
	Users       map[string]json.RawMessage `json:"users"`
	Quota       Size                       `json:"quota"`
	MaxFileSize Size                       `json:"max_file_size"`
	// Share is nil if it is not set, which allows sharing.
	Share *bool `json:"share"`
}

// UnmarshalJSON accepts the same syntax as a size setting, such as "10mb".
func (s *Size) UnmarshalJSON(data []byte) (err error) {
	if string(data) != "null" {
		*s, err = size(strings.Trim(string(data), `"`))
	}
	return err
}

// Cookie describes a cookie and how long its token lasts.
type Cookie struct {
	Name, Domain, SameSite string
	Secure                 bool
	TTL                    time.Duration
}

// RateLimit allows Points requests in each Duration.
type RateLimit struct {
	Enabled  bool
	Points   int
	Duration time.Duration
}

func (r *reader) access() Access {
	access := Access{
		Secret:               one(r, "SECRET", "", verbatim),
		Roles:                jsonSetting[map[string]Role](r, "ROLES"),
		AccessTokenTTL:       one(r, "ACCESS_TOKEN_TTL", "15m", timeout),
		RefreshCookie:        r.cookie("REFRESH_TOKEN_COOKIE", "directus_refresh_token", one(r, "REFRESH_TOKEN_TTL", "7d", timeout)),
		SessionCookie:        r.cookie("SESSION_COOKIE", "directus_session_token", one(r, "SESSION_COOKIE_TTL", "1d", timeout)),
		LoginAttempts:        one(r, "LOGIN_ATTEMPTS", "10", limit(1, 1_000_000)),
		AcceptDirectusTokens: one(r, "DIRECTUS_ACCEPT_TOKENS", "false", boolean),
		DirectusRoles:        jsonSetting[map[string]string](r, "DIRECTUS_ROLES"),
		LinkTTL:              one(r, "ASSETS_URL_TTL", "1h", timeout),
		MaxLinkTTL:           one(r, "ASSETS_URL_MAX_TTL", "7d", timeout),
	}
	if access.AcceptDirectusTokens && access.Secret == "" {
		r.errs = append(r.errs, errors.New("DIRECTUS_ACCEPT_TOKENS: set SECRET to that of the Directus whose tokens these are"))
	}
	return access
}

func (r *reader) cookie(prefix, name string, ttl time.Duration) Cookie {
	return Cookie{
		Name:     one(r, prefix+"_NAME", name, trimmed),
		Domain:   one(r, prefix+"_DOMAIN", "", trimmed),
		SameSite: one(r, prefix+"_SAME_SITE", "lax", choice("lax", "strict", "none")),
		Secure:   one(r, prefix+"_SECURE", "false", boolean),
		TTL:      ttl,
	}
}

func (r *reader) rateLimit(prefix, points string) RateLimit {
	return RateLimit{
		Enabled:  one(r, prefix+"_ENABLED", "false", boolean),
		Points:   one(r, prefix+"_POINTS", points, limit(1, math.MaxInt32)),
		Duration: time.Duration(one(r, prefix+"_DURATION", "1", integer(1, 86_400))) * time.Second,
	}
}
