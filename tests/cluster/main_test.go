// Package cluster tests the server on Postgres and on buckets, alone and with others.
package cluster

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
