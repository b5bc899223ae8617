// Package clients runs axios, the Directus SDK, tus-js-client and the guide's code against
// the server.
package clients

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
