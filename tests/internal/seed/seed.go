// Package seed generates deterministic records and a photo for benchmarks. It
// writes to the database only and must not touch storage, so its records have no
// objects.
package seed

import (
	"database/sql"
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/google/uuid"

	"filedock/models"
)

const (
	// Folders is how many folders the files are spread over.
	Folders = 100
	// RareWords is the number of rare words. Each appears in one title out of every
	// rareEvery × RareWords.
	RareWords = 100
	rareEvery = 1000
	// Tags is how many tags there are. They follow Zipf's law: tag 0 is on about
	// a third of the files, and the last on one in several thousand.
	Tags = 1000

	vocabulary = 20_000
	firstTime  = 1_600_000_000_000
)

// FileID returns the id of the nth file.
func FileID(n int) string { return uuid.NewMD5(uuid.NameSpaceOID, fmt.Append(nil, "file", n)).String() }

// FolderID returns the id of the nth folder.
func FolderID(n int) string {
	return uuid.NewMD5(uuid.NameSpaceOID, fmt.Append(nil, "folder", n)).String()
}

// FolderName returns the name of the nth folder.
func FolderName(n int) string { return fmt.Sprint("Folder ", n) }

// Tag returns the nth most common tag.
func Tag(n int) string { return Word(n) }

// RareWord returns the nth rare word. It looks like a common word but is outside
// their vocabulary.
func RareWord(n int) string { return Word(vocabulary*100 + n*7919) }

// Word returns the nth most common word, made of syllables.
func Word(n int) string {
	const consonants, vowels = "bdfgklmnprstvz", "aeiou"
	var word strings.Builder
	for n += len(consonants) * len(vowels); n > 0; n /= len(consonants) * len(vowels) {
		word.WriteByte(consonants[n%len(consonants)])
		word.WriteByte(vowels[n/len(consonants)%len(vowels)])
	}
	return word.String()
}

// File returns the nth record: a photo with a title, tags and camera metadata.
func File(n int) *models.File {
	random := rand.New(rand.NewPCG(uint64(n), 1))
	words, tags := rand.NewZipf(random, 1.1, 1, vocabulary-1), rand.NewZipf(random, 1.1, 1, Tags-1)
	word := func() string { return Word(int(words.Uint64())) }
	title := word() + " " + word() + " " + word()
	if n%rareEvery == 0 {
		title += " " + RareWord(n/rareEvery%RareWords)
	}
	id, created := FileID(n), int64(firstTime+n*60_000)
	return &models.File{
		ID: id, Storage: "local", FilenameDisk: some(id + ".jpg"), FilenameDownload: fmt.Sprintf("IMG_%04d.jpg", n%10_000),
		Title: some(title), Type: some("image/jpeg"), Folder: some(FolderID(n % Folders)),
		CreatedOn: created, ModifiedOn: created, UploadedOn: some(created),
		Filesize: some(100_000 + random.Int64N(5_000_000)), Width: some[int64](4000), Height: some[int64](3000),
		Tags: some(fmt.Sprintf(`["%s","%s"]`, Tag(int(tags.Uint64())), Tag(int(tags.Uint64())))),
		Metadata: some(fmt.Sprintf(`{"ifd0":{"Make":"Maker %d","Model":"Model %d"},"exif":{"FNumber":2.8,"ExposureTime":0.004,"ISOSpeedRatings":%d}}`,
			n%7, n%50, 100<<(n%6))),
	}
}

func some[T any](value T) sql.Null[T] { return sql.Null[T]{V: value, Valid: true} }
