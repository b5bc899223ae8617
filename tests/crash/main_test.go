// Package crash tests that nothing is lost to a kill, a power cut, a full disk or a broken
// connection.
package crash

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
