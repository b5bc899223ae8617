package diskcache

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"sync/atomic"

	"filedock/internal/assets"
)

const (
	blockSize   = 4096
	tempSuffix  = ".tmp"
	shardPrefix = "variants-"
)

// A file holds only the variant's bytes, so that it can be sent as it is. The rest
// is in its name: the key, the SHA-256, the size, the media type in hexadecimal (at
// most 40 bytes, to keep the name within 255) and a random part. The random part
// keeps the removal of an old entry from removing its replacement.
var fileName = regexp.MustCompile(`^([0-9a-f]{64})-([0-9a-f]{64})-([0-9]{1,15})-((?:[0-9a-f]{2}){0,40})-[0-9a-f]{8}\.variant$`)

// key is a digest, so that no text from a request or a record gets into a path.
type key [sha256.Size]byte

func keyOf(fileID, variantName string) key {
	return sha256.Sum256([]byte(strconv.Itoa(len(fileID)) + ":" + fileID + variantName))
}

// shard names the folder, one of 256, that holds the key's file.
func (k key) shard() string { return shardPrefix + hex.EncodeToString(k[:1]) }

// entry describes one file in the cache.
type entry struct {
	key               key
	path              string
	mediaType, sha256 string
	size              int64
	// file is the source's id. It is "" for an entry that an earlier process saved.
	file string
	// isVerified is set once this process has written the file or checked its
	// SHA-256. Files are not synced, so a power cut can leave one with wrong bytes.
	isVerified atomic.Bool
}

func newEntry(root string, k key, variant assets.Variant, size int64) (*entry, error) {
	name := fmt.Sprintf("%x-%s-%d-%x-%08x.variant", k[:], variant.SHA256, size, variant.Type, rand.Uint32())
	e := parseEntry(root, name)
	if e == nil {
		return nil, fmt.Errorf("cannot cache a variant with the type %q and the SHA-256 %q", variant.Type, variant.SHA256)
	}
	return e, nil
}

// parseEntry returns nil unless name is one that newEntry gives.
func parseEntry(root, name string) *entry {
	parts := fileName.FindStringSubmatch(name)
	if parts == nil {
		return nil
	}
	// The pattern matches nothing that these would fail on.
	digest, _ := hex.DecodeString(parts[1])
	size, _ := strconv.ParseInt(parts[3], 10, 64)
	mediaType, _ := hex.DecodeString(parts[4])
	k := key(digest)
	return &entry{key: k, path: filepath.Join(root, k.shard(), name), mediaType: string(mediaType), sha256: parts[2], size: size}
}

// cost is the size in whole blocks, and at least one, which bounds the number of
// entries too.
func (e *entry) cost() int64 { return max(1, (e.size+blockSize-1)/blockSize) * blockSize }

func (e *entry) open() (*os.File, error) {
	file, err := os.Open(e.path)
	if err != nil {
		return nil, err
	}
	if err := e.check(file); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return file, nil
}

func (e *entry) check(file *os.File) error {
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if info.Size() != e.size {
		return fmt.Errorf("it has %d bytes, not %d", info.Size(), e.size)
	}
	if e.isVerified.Load() {
		return nil
	}
	hash := sha256.New()
	if _, err := io.Copy(hash, io.NewSectionReader(file, 0, e.size)); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != e.sha256 {
		return errors.New("its SHA-256 has changed")
	}
	e.isVerified.Store(true)
	return nil
}

// object embeds the file so that net/http can use sendfile.
type object struct {
	*os.File
	size int64
}

func (o object) Size() int64      { return o.size }
func (o object) OSFile() *os.File { return o.File }
