package api

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"filedock/tests/internal/harness"
)

// TestConformance replays requests whose answers were recorded from Directus
// 11.17.4. The cases of a suite build on one another.
func TestConformance(t *testing.T) {
	suites, err := filepath.Glob("../testdata/cases/*.json")
	if err != nil || len(suites) == 0 {
		t.Fatalf("no suites found: %v", err)
	}
	for _, path := range suites {
		t.Run(strings.TrimSuffix(filepath.Base(path), ".json"), func(t *testing.T) {
			t.Parallel()
			var cases []recordedCase
			data, err := os.ReadFile(path)
			harness.Must(t, err)
			harness.Must(t, json.Unmarshal(data, &cases))
			replay := replayer{t, harness.Start(t).Client, map[string]string{"origin": recordedOrigin(t)}}
			for _, recorded := range cases {
				if !harness.HasLibvips() && needsLibvips.MatchString(recorded.Request) {
					replay.send(recorded).ExpectError(400, "INVALID_QUERY", "libvips")
					continue
				}
				if found := difference("", recorded.Expect, replay.observe(recorded), false); found != "" {
					t.Errorf("%s: %.200s\n\t%s", recorded.Name, recorded.Request, found)
				}
			}
		})
	}
}

var needsLibvips = regexp.MustCompile(`"(tint|threshold|modulate|linear|median|trim|extractChannel|removeAlpha)"`)

type recordedCase struct {
	Name, Request, Read string
	JSON                json.RawMessage
	Parts               []recordedContent
	Raw                 *recordedContent
	Headers             map[string]*string
	ReadHeaders         []string `json:"read_headers"`
	Keep                map[string]string
	Expect              map[string]any
}

type recordedContent struct {
	Name, Disposition, Text, Fixture string
	Filename, Type                   *string
	Slice                            []int
}

func (c recordedContent) contents(t *testing.T) string {
	if c.Fixture == "" {
		return c.Text
	}
	if c.Slice != nil {
		return harness.Fixture(t, c.Fixture)[c.Slice[0]:c.Slice[1]]
	}
	return harness.Fixture(t, c.Fixture)
}

func (c recordedContent) part(t *testing.T) harness.Part {
	p := harness.Field(c.Name, c.contents(t))
	if c.Filename != nil {
		p.Head += `; filename="` + *c.Filename + `"`
	}
	if p.Head += c.Disposition; c.Type != nil {
		p.Head += "\r\nContent-Type: " + *c.Type
	}
	return p
}

// recordedOrigin starts the server that the import cases download from. A
// request's query parameters choose the status, headers and body of the response.
func recordedOrigin(t *testing.T) string {
	origin := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		body := recordedContent{Fixture: query.Get("fixture")}.contents(t)
		if query.Has("gzip") {
			body = compress(body, gzip.NewWriter)
			w.Header().Set("Content-Encoding", "gzip")
		}
		for key, header := range map[string]string{"type": "Content-Type", "to": "Location", "disposition": "Content-Disposition"} {
			w.Header()[header] = query[key]
		}
		short, _ := strconv.Atoi(query.Get("short"))
		w.Header().Set("Content-Length", strconv.Itoa(len(body)+short))
		if status, err := strconv.Atoi(query.Get("status")); err == nil {
			w.WriteHeader(status)
		}
		_, _ = io.WriteString(w, body)
	}))
	t.Cleanup(origin.Close)
	return origin.URL
}

func compress[W io.WriteCloser](plain string, newWriter func(io.Writer) W) string {
	var packed bytes.Buffer
	writer := newWriter(&packed)
	_, _ = io.WriteString(writer, plain)
	_ = writer.Close()
	return packed.String()
}

type replayer struct {
	t         *testing.T
	client    harness.Client
	variables map[string]string
}

func (r replayer) fill(text string) string {
	for name, value := range r.variables {
		text = strings.ReplaceAll(text, "{{"+name+"}}", value)
	}
	return text
}

func (r replayer) send(c recordedCase) *harness.Answer {
	var body io.Reader
	var headers []string
	switch {
	case c.JSON != nil:
		body, headers = strings.NewReader(r.fill(string(c.JSON))), []string{"Content-Type", "application/json"}
	case c.Parts != nil:
		parts := make([]harness.Part, len(c.Parts))
		for i, recorded := range c.Parts {
			parts[i] = recorded.part(r.t)
		}
		body, headers = bytes.NewReader(harness.FormBody(parts...)), []string{"Content-Type", harness.FormType}
	case c.Raw != nil:
		body = strings.NewReader(c.Raw.contents(r.t))
	}
	sender := r.client
	for name, value := range c.Headers {
		if value != nil {
			headers = append(headers, name, r.fill(*value))
		} else if name == "Authorization" {
			sender = sender.As("")
		}
	}
	return sender.Do(r.fill(c.Request), body, headers...)
}

// observe sends a case and reduces the answer to what is compared.
func (r replayer) observe(c recordedCase) map[string]any {
	got := r.send(c)
	for name, source := range c.Keep {
		if r.variables[name] = strings.TrimPrefix(got.Header.Get(source), r.client.URL); r.variables[name] == "" {
			r.variables[name] = got.Text(source)
		}
	}
	headers := map[string]any{}
	for _, name := range c.ReadHeaders {
		headers[name] = got.Header.Get(name)
	}
	seen := map[string]any{"status": got.Status, "headers": headers}
	if code, message := got.Failure(); got.Status >= 400 && message != "" {
		seen["error"] = code
	}
	switch c.Read {
	case "bytes":
		seen["bytes"] = map[string]any{"length": len(got.Body), "sha256": fmt.Sprintf("%x", sha256.Sum256(got.Body))[:16]}
	case "text":
		seen["text"] = string(got.Body)
	case "zip":
		sizes := map[string]int{}
		for name, contents := range got.Unzip() {
			sizes[name] = len(contents)
		}
		seen["zip"] = sizes
	case "image":
		p := got.Picture()
		seen["image"] = map[string]any{"format": p.Format, "width": p.Bounds().Dx(), "height": p.Bounds().Dy(), "frames": max(1, len(p.Delays)), "grid": p.Grid()}
	case "csv":
		plain, hasBOM := bytes.CutPrefix(got.Body, []byte("\uFEFF"))
		seen["rows"], _ = csv.NewReader(bytes.NewReader(plain)).ReadAll()
		seen["bom"] = hasBOM
	default:
		if json.Valid(got.Body) {
			seen["body"] = json.RawMessage(got.Body)
		}
	}
	// A round trip through JSON gives both sides of the comparison the same Go types.
	encoded, err := json.Marshal(seen)
	harness.Must(r.t, err)
	seen = nil
	harness.Must(r.t, json.Unmarshal(encoded, &seen))
	return seen
}

var (
	anyUUID     = regexp.MustCompile(`[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}`)
	presentTime = regexp.MustCompile(`^(202[6-9]|20[3-9]\d)-\d\d-\d\dT\d\d:\d\d:\d\d\.\d{3}Z$`)
)

// mask replaces current times and random ids, which differ from run to run.
func mask(text string) string {
	if presentTime.MatchString(text) {
		return "<time>"
	}
	return anyUUID.ReplaceAllStringFunc(text, func(id string) string {
		if strings.HasPrefix(id, "00000000-") {
			return id
		}
		return "<uuid>"
	})
}

// difference describes the first place where got differs from want, or returns "".
// got may have extra keys at the top level and inside metadata, where loose is set.
func difference(at string, want, got any, loose bool) string {
	switch want := want.(type) {
	case map[string]any:
		got, ok := got.(map[string]any)
		if loose = loose || strings.HasSuffix(at, ".metadata"); !ok || !loose && at != "" && len(got) != len(want) {
			break
		}
		return memberDifference(at, want, got, loose)
	case []any:
		got, ok := got.([]any)
		if !ok || len(got) != len(want) {
			break
		}
		for i := range want {
			if found := difference(fmt.Sprintf("%s[%d]", at, i), want[i], got[i], loose); found != "" {
				return found
			}
		}
		return ""
	default:
		if sameScalar(want, got) || strings.HasSuffix(at, ".grid") && harness.GridDistance(want.(string), got.(string)) <= harness.GridTolerance {
			return ""
		}
	}
	return fmt.Sprintf("%s: got %.300v, want %.300v", at, fmt.Sprint(got), fmt.Sprint(want))
}

func memberDifference(at string, want, got map[string]any, loose bool) string {
	for key := range want {
		if _, found := got[key]; !found {
			return fmt.Sprintf("%s.%s is missing from %.300v", at, key, got)
		}
		if found := difference(at+"."+key, want[key], got[key], loose); found != "" {
			return found
		}
	}
	return ""
}

func sameScalar(want, got any) bool {
	switch got := got.(type) {
	case string:
		return want == "<any>" || want == mask(got)
	case float64:
		number, ok := want.(float64)
		return want == "<any>" || ok && max(number-got, got-number) <= 1e-9*max(number, -number)
	case nil, bool:
		return want == got
	}
	return want == "<any>"
}
