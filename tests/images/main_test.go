// Package images tests transformations, previews and their caches over HTTP.
package images

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
