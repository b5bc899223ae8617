package api

import (
	"testing"

	"filedock/tests/internal/harness"
)

func TestARefusedBodyIsReadSoThatTheAnswerArrives(t *testing.T) {
	t.Parallel()
	s := harness.Start(t, harness.Settings{"FILES_MAX_UPLOAD_SIZE": "1kb"})
	s.As("wrong").ExpectRefusalToArrive("POST /files", 401)
	s.ExpectRefusalToArrive("POST /files?filename=a.bin", 413)
	s.ExpectRefusalToArrive("POST /folders", 400)
	s.ExpectRefusalToArrive("PUT /nowhere", 404)
}

func TestAnEndlessRefusedBodyIsCutOff(t *testing.T) {
	t.Parallel()
	conn, chunk := harness.Start(t).As("wrong").Dial("POST /files", 1<<40, "Connection", "close"), make([]byte, 1<<20)
	for range 1<<10 + harness.RefusedSize>>20*2 {
		if _, err := conn.Write(chunk); err != nil {
			return
		}
	}
	t.Error("the server read more than its limit")
}
