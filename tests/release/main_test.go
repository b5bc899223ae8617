// Package release tests what is shipped, and that data from earlier releases still opens.
package release

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
