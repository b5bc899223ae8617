// Package commands tests the binary's commands, its start and its settings.
package commands

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
