// Package gateway tests the gateway in front of a stand-in. The folders below it use a
// real Directus.
package gateway

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
