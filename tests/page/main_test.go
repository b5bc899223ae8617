// Package page tests the library page, over HTTP and in a browser.
package page

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
