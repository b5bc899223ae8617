// Package manual tests that the manual, the API description and the layers agree with the
// code.
package manual

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
