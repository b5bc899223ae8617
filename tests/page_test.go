package tests

import (
	"strings"
	"testing"
)

func TestPageIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	s := start(t).as("")
	for _, path := range []string{"/", "/admin", "/admin?x=/"} {
		s.get(path).expect(302).expectHeader("Location", "./admin/")
	}
	page := s.get("/admin/").expect(200).expectHeader("Content-Type", "text/html; charset=utf-8")
	if policy := page.header.Get("Content-Security-Policy"); !strings.HasPrefix(policy, "default-src 'none'") || strings.Contains(policy, "unsafe") || strings.Contains(policy, "http") {
		t.Errorf("the policy is %q", policy)
	}
	s.get("/admin/", "If-None-Match", page.header.Get("ETag")).expect(304)
	s.get("/admin/js/main.js").expect(200).expectHeader("Content-Type", "text/javascript; charset=utf-8")
	for _, path := range []string{"/admin/js", "/admin/nothing.js", "/admin/%2e%2e/web.go"} {
		s.get(path).expect(404)
	}
}

func TestPageCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	s := start(t, settings{"SERVE_APP": "false"})
	for _, path := range []string{"/", "/admin/", "/admin/js/main.js"} {
		s.get(path).expectError(404, "ROUTE_NOT_FOUND", "")
	}
}
