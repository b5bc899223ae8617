// Package backup writes an SQLite database and its objects to a tar stream, and
// restores them from one. It must never overwrite an existing database, object or
// backup. docs/commands.md describes the format.
package backup

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"hash"
	"strings"
)

// format is the version of the archive layout. A release must be able to restore
// every earlier version.
const format = 1

// The entries of an archive, in order.
const (
	headerName    = "filedock-backup.json"
	databaseName  = "filedock.db"
	objectsFolder = "objects/"
	sealName      = "seal.sha256"
)

type header struct {
	Format    int      `json:"format"`
	CreatedOn string   `json:"created_on"`
	Locations []string `json:"locations"`
	Summary
}

// Summary counts the objects in a backup.
type Summary struct {
	Objects int   `json:"objects"`
	Bytes   int64 `json:"bytes"`
}

// seal is the checksum of a whole archive, stored as its last entry: a SHA-256
// over the name and SHA-256 of every earlier entry.
type seal struct{ hash hash.Hash }

func newSeal() seal { return seal{sha256.New()} }

func (s seal) add(name string, sum []byte) { fmt.Fprintf(s.hash, "%x  %s\n", sum, name) }

func (s seal) String() string { return hex.EncodeToString(s.hash.Sum(nil)) + "\n" }

func objectName(location, key string) string { return objectsFolder + location + "/" + key }

func parseObjectName(name string) (location, key string, ok bool) {
	name, isObject := strings.CutPrefix(name, objectsFolder)
	location, key, ok = strings.Cut(name, "/")
	return location, key, ok && isObject
}
