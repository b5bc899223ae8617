package objects

import (
	"crypto/rand"
	"strings"

	"filedock/internal/apierror"
	"filedock/storage"
)

// The key prefixes of the objects that are not files' contents. No filename_disk
// may start with one.
const (
	VariantPrefix = "filedock-variants/"
	DerivedPrefix = "filedock-derived/"
	PartPrefix    = "filedock-parts/"
)

// UniqueKey returns stem with a random suffix, so that no object has the key yet.
func UniqueKey(stem, extension string) string {
	return stem + "-" + strings.ToLower(rand.Text()[:10]) + extension
}

// CheckKey checks a key that a client wants as a filename_disk.
func CheckKey(key string) error {
	for _, prefix := range []string{VariantPrefix, DerivedPrefix, PartPrefix} {
		if strings.HasPrefix(strings.ToLower(key)+"/", prefix) {
			return apierror.InvalidPayload.New(`"filename_disk" cannot be in %s, which Filedock keeps for itself.`, prefix).On("filename_disk")
		}
	}
	if err := storage.CheckKey(key); err != nil {
		return apierror.InvalidPayload.New(`"filename_disk" is an %v.`, err).On("filename_disk")
	}
	return nil
}
