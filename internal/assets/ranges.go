package assets

import (
	"io"
	"net/http"
	"regexp"
	"strconv"
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/apierror"
	"filedock/internal/server"
	"filedock/storage"
)

// maxRanges is above what PDF viewers ask for. Past it the whole file is sent.
const maxRanges = 100

// serveContent leaves ranges and preconditions to net/http. It returns failures as
// API errors, and still lets the kernel send a local file with sendfile.
func serveContent(response *echo.Response, request *http.Request, asset *Asset) error {
	if written := request.Header.Get("Range"); written != "" {
		request.Header.Del("Range")
		// A date in If-Range counts whole seconds. Resuming a download after a replace
		// within the same second would mix two files, so the whole file is sent.
		condition := request.Header.Get("If-Range")
		if request.Method == http.MethodGet && (!asset.MayHaveBeenReplaced || !strings.HasSuffix(condition, "GMT")) {
			request.Header.Set("Range", normaliseRanges(written, asset.Object.Size()))
		}
	}
	writer := &contentWriter{Response: response, request: request}
	http.ServeContent(writer, request, "", asset.Modified, asset.Object)
	switch writer.status {
	case http.StatusOK, http.StatusPartialContent, http.StatusNotModified:
		if writer.failure == nil {
			writer.commit()
		} else {
			response.Header().Del("Content-Range")
		}
		return writer.failure
	case http.StatusPreconditionFailed:
		return apierror.PreconditionFailed.New("The file has changed since the If-Match or If-Unmodified-Since that you sent.")
	case http.StatusRequestedRangeNotSatisfiable:
		response.Header().Set("Content-Range", "bytes */"+strconv.FormatInt(asset.Object.Size(), 10))
		return apierror.RangeNotSatisfiable.New("The range is outside the file, which has %d bytes.", asset.Object.Size())
	}
	return apierror.Unavailable.New("The file could not be read from storage. Try again later.")
}

var rangeSpec = regexp.MustCompile(`^(\d*)-(\d*)$`)

// normaliseRanges returns "" for a header that RFC 9110 lets a server ignore,
// and rewrites the forms that net/http gets wrong.
func normaliseRanges(header string, size int64) string {
	unit, set, _ := strings.Cut(header, "=")
	specs := strings.FieldsFunc(set, func(r rune) bool { return r == ',' || r == ' ' || r == '\t' })
	if !strings.EqualFold(unit, "bytes") || len(specs) == 0 || len(specs) > maxRanges || size == 0 {
		return ""
	}
	for i, spec := range specs {
		match := rangeSpec.FindStringSubmatch(spec)
		if match == nil || spec == "-" {
			return ""
		}
		first, last := withinInt64(match[1]), withinInt64(match[2])
		if first == "" && last == "0" {
			first, last = strconv.FormatInt(size, 10), ""
		}
		specs[i] = first + "-" + last
	}
	return "bytes=" + strings.Join(specs, ",")
}

func withinInt64(digits string) string {
	if digits == "" {
		return ""
	}
	// On overflow ParseInt returns the largest value, which is what is wanted.
	number, _ := strconv.ParseInt(digits, 10, 64)
	return strconv.FormatInt(number, 10)
}

// contentWriter discards the plain-text errors of http.ServeContent. It also delays
// a success status until the first byte, since storage can still fail before that.
type contentWriter struct {
	*echo.Response
	request *http.Request
	status  int
	failure error
}

func (w *contentWriter) WriteHeader(status int) { w.status = status }

func (w *contentWriter) commit() {
	if !w.Committed {
		w.Response.WriteHeader(w.status)
	}
}

func (w *contentWriter) Write(p []byte) (int, error) {
	if w.status >= http.StatusBadRequest {
		return len(p), nil
	}
	w.commit()
	return w.Response.Write(p)
}

func (w *contentWriter) ReadFrom(source io.Reader) (n int64, err error) {
	var object io.Reader
	part, _ := source.(*io.LimitedReader)
	if part != nil {
		object = part.R
	}
	if remote, isRemote := object.(storage.RemoteObject); isRemote {
		remote.WillRead(part.N)
	}
	if _, isLocal := object.(storage.LocalObject); isLocal && part.N > 0 {
		w.commit()
		if w.failure = server.FlushBeforeBody(w.Writer, w.request); w.failure != nil {
			return 0, w.failure
		}
		// Echo's wrapper would hide sendfile.
		n, w.failure = io.Copy(w.Writer, source)
		w.Size += n
	} else {
		n, w.failure = io.Copy(struct{ io.Writer }{w}, source)
	}
	return n, w.failure
}
