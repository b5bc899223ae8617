package main

import (
	"bytes"
	"context"
	cryptorand "crypto/rand"
	"errors"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"slices"
	"sync"

	"filedock/tests/internal/seed"
)

var (
	smallFile = randomBytes(100_000)
	photo     = sync.OnceValue(seed.Photo)
	jpegStart = []byte{0xFF, 0xD8}
)

func usePhoto(filename string) error {
	contents, err := os.ReadFile(filename)
	if err == nil && !bytes.HasPrefix(contents, jpegStart) {
		return errors.New("it is not a JPEG")
	}
	photo = func() []byte { return contents }
	return err
}

func randomBytes(size int) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{}).Read(data)
	return data
}

func uploadSmall() request {
	return withFile("POST /files", "report.bin", "application/x-binary", smallFile)
}

// uploadPhoto gives the photo a random comment, so that no cache has seen its bytes.
func uploadPhoto() request {
	text := cryptorand.Text()
	comment := append([]byte{0xFF, 0xFE, 0, byte(2 + len(text))}, text...)
	return withFile("POST /files", "photo.jpg", "image/jpeg", jpegStart, comment, photo()[len(jpegStart):])
}

// awaitPlaceholder makes a Filedock compute a picture's placeholder now, if its
// background job has not, so that the job does not run during a measurement.
func awaitPlaceholder(s *server, c *connection, id string) error {
	if s.name == directusName {
		return nil
	}
	answer, err := c.do(request{line: "GET /files/" + id + "?fields=thumbhash"})
	if err == nil && bytes.Contains(answer, []byte(":null")) {
		return fmt.Errorf("%s got no placeholder", id)
	}
	return err
}

// createdFiles records the files that a row uploads, so that they can be deleted
// afterwards.
type createdFiles struct {
	mu  sync.Mutex
	ids []string
}

func (s *createdFiles) add(c *connection, upload request) error {
	answer, err := c.do(upload)
	if err != nil {
		return err
	}
	id, err := idIn(answer)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.ids = append(s.ids, id)
	return err
}

func (s *createdFiles) remove(ctx context.Context, from *server) {
	for ids := range slices.Chunk(s.ids, 200) {
		if _, err := from.call(context.WithoutCancel(ctx), withJSON("DELETE /files", ids)); err != nil {
			log.Printf("%s keeps files of the benchmark: %v", from.name, err)
		}
	}
	s.ids = nil
}
