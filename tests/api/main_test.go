// Package api tests the routes of the standalone server, and replays the recorded Directus
// cases.
package api

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
