// Package harness is what the tests of every subject share. A [Site] is an installation.
// Its servers run inside the test process or as the real binary, and a [Client] checks
// each of their answers against the OpenAPI description.
package harness

import (
	"os"
	"testing"

	"filedock/internal/imaging/workers"
)

// Main is the body of every subject's TestMain.
func Main(m *testing.M) {
	workers.RunIfChild()
	var err error
	if buildFolder, err = os.MkdirTemp("", "filedock-tests-"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(buildFolder)
	defer SharedServices.Close()
	m.Run()
}
