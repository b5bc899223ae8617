package handlers

import (
	"bufio"
	"encoding/base64"
	"errors"
	"io"
	"mime/multipart"
	"mime/quotedprintable"
	"regexp"
	"strconv"
	"strings"

	"filedock/internal/apierror"
	"filedock/internal/config"
	"filedock/internal/library/payload"
	"filedock/internal/tools/disposition"
	"filedock/internal/tools/mediatype"
	"filedock/internal/tools/text"
)

const (
	// mime/multipart reads 4 KiB at a time, which would be a system call each.
	networkBuffer = 64 << 10
	// maxBetweenParts bounds a preamble or a part's headers, including the bytes that
	// the buffers read ahead.
	maxBetweenParts  = 256 << 10
	usualPartHeaders = 1 << 10
	// maxFormText bounds the text of all fields together, as a multiple of the
	// limit on one: they stay in memory until the commit.
	maxFormText = 16
)

// The standard parser refuses an unquoted boundary with "=" or "/" in it, which
// some clients send.
var boundaryParameter = regexp.MustCompile(`(?i);\s*boundary\s*=\s*(?:"([^"]{1,256})"|([^;"\s]{1,256}))`)

func (r *request) isMultipart() bool {
	essence, _ := mediatype.Essence(r.Request().Header.Get("Content-Type"))
	return essence == "multipart/form-data"
}

// partReader reads a multipart body within the limits. Its errors are API
// errors, and io.EOF only after the closing boundary.
type partReader struct {
	parts      *multipart.Reader
	source     *io.LimitedReader
	maxParts   int
	fieldLimit config.Size
	seen       int
	textBytes  int64
	// form holds the fields that wait for the next file.
	form payload.Form
}

func (r *request) multipart() (*partReader, error) {
	boundary := boundaryParameter.FindStringSubmatch(r.Request().Header.Get("Content-Type"))
	if boundary == nil {
		return nil, apierror.InvalidPayload.New("The Content-Type names no boundary. Let your HTTP client set that header from the form.")
	}
	source := &io.LimitedReader{R: bufio.NewReaderSize(r.body(), networkBuffer)}
	// mime/multipart reports a normal end if the body stops inside a part's headers.
	// With this suffix, io.EOF can come only from the closing boundary.
	ended := io.MultiReader(source, strings.NewReader("\r\n"), failingReader{io.ErrUnexpectedEOF})
	return &partReader{
		parts: multipart.NewReader(ended, boundary[1]+boundary[2]), source: source,
		maxParts: r.api.Settings.Files.MaxUploadParts, fieldLimit: r.api.Settings.Server.MaxPayloadSize,
	}, nil
}

// maxOverhead is the most that a form can hold besides its files.
func (pr *partReader) maxOverhead() int64 {
	return maxFormText*int64(pr.fieldLimit) + int64(pr.maxParts)*usualPartHeaders + maxBetweenParts
}

type failingReader struct{ err error }

func (f failingReader) Read([]byte) (int, error) { return 0, f.err }

// part is one part of a form, and a reader of its contents.
type part struct {
	disposition.Header
	io.Reader
	contentType string
	length      int64
	isFile      bool
}

func (pr *partReader) next() (*part, error) {
	pr.source.N = maxBetweenParts
	raw, err := pr.parts.NextRawPart()
	switch pr.seen++; {
	case err == io.EOF: // a wrapped io.EOF means a truncated body
		_, err := drained{pr.source.R}.Read(nil)
		return nil, err
	case pr.source.N <= 0:
		return nil, apierror.InvalidPayload.New("No part starts within %s. Check the boundary in the Content-Type.", config.Size(maxBetweenParts))
	case err != nil:
		return nil, malformed(err)
	case pr.seen > pr.maxParts:
		return nil, apierror.InvalidPayload.New("The form has more than the limit of %d parts (FILES_MAX_UPLOAD_PARTS).", pr.maxParts)
	}
	pr.source.N = 1 << 62

	next := &part{Header: disposition.ParsePart(raw.Header.Get("Content-Disposition")), contentType: raw.Header.Get("Content-Type")}
	contents := verified(raw, raw.Header.Get("Content-Digest"))
	switch strings.ToLower(raw.Header.Get("Content-Transfer-Encoding")) {
	case "base64":
		contents = base64.NewDecoder(base64.StdEncoding, contents)
	case "quoted-printable":
		contents = quotedprintable.NewReader(contents)
	default:
		next.length, _ = strconv.ParseInt(raw.Header.Get("Content-Length"), 10, 64)
	}
	// Node's form-data package sends a Buffer without a filename, but with this type.
	essence, _ := mediatype.Essence(next.contentType)
	next.Reader, next.isFile = explained{contents, malformed}, next.HasFilename || essence == mediatype.Generic
	if next.HasFilename && next.Filename == "" {
		// A browser sends an empty, nameless file for an input that was left blank.
		buffered := bufio.NewReader(next.Reader)
		_, err := buffered.Peek(1)
		next.Reader, next.isFile = buffered, !errors.Is(err, io.EOF)
	}
	return next, nil
}

func (pr *partReader) text(field *part) (string, error) {
	data, err := io.ReadAll(io.LimitReader(field, int64(pr.fieldLimit)+1))
	switch pr.textBytes += int64(len(data)); {
	case err != nil:
		return "", err
	case len(data) > int(pr.fieldLimit):
		return "", apierror.InvalidPayload.New(
			"The field %.80q is larger than the limit of %s (MAX_PAYLOAD_SIZE). If it is a file, give it a filename.", field.Name, pr.fieldLimit)
	case pr.textBytes/maxFormText > int64(pr.fieldLimit):
		return "", apierror.InvalidPayload.New("The form's fields together are larger than %d times MAX_PAYLOAD_SIZE.", maxFormText)
	}
	if decoded, err := text.Decode(data, charsetOf(field.contentType)); err == nil {
		return string(decoded), nil
	}
	return text.UTF8OrLatin1(string(data)), nil
}

func malformed(err error) error {
	if errors.Is(err, io.ErrUnexpectedEOF) {
		return apierror.Default(err, apierror.InvalidPayload.New(
			"The form ends before its closing boundary, so nothing was stored. Check the boundary in the Content-Type."))
	}
	return apierror.Default(err, apierror.InvalidPayload.New("The form is malformed, so nothing was stored: %.200v.", err))
}
