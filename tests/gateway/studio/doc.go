// Package studio drives Directus's Data Studio in Chromium, through the gateway. Its
// test has the build tag "directus". It needs the real Directus that package peer
// starts, and the Playwright that is installed in tests/page.
package studio
