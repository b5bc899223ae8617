package tests

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"
)

func TestQueriesBeyondTheRecordedCases(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.send("POST /folders", fmt.Sprintf(`[{"id":%q,"name":"Top"},{"id":%q,"name":"Süd","parent":%[1]q}]`, id(11), id(12))).expect(200)
	for n, fields := range []string{
		`"title":"cafe\u0301","folder":"` + id(12) + `","tags":["sea","seaside"],"metadata":{"ifd0":{"Make":"Canon"},"iso":200,"words":["a b","c"],"ok":true}`,
		`"title":"Two","folder":"` + id(11) + `","tags":["seaside"],"metadata":{"ifd0":{"Make":"Nikon"},"iso":1000,"a b":1}`,
		`"title":"Three","width":123456789`,
	} {
		s.send("POST /files", fmt.Sprintf(`{"id":%q,"type":"text/plain","filename_download":"f",%s}`, id(n+1), fields)).expect(200)
	}
	for query, numbers := range map[string][]int{
		"search=CAFÉ":                                             {1},
		"search=123456789":                                        {3},
		"search=" + id(12):                                        {1},
		"search=easid":                                            {1, 2},
		`search="sea" OR *`:                                       {},
		"filter[tags][_contains]=sea":                             {1},
		"filter[tags][_ncontains]=sea":                            {2, 3},
		"filter[json(metadata,ifd0.Make)][_eq]=Canon":             {1},
		"filter[json(metadata,iso)][_gt]=999":                     {2},
		"filter[json(metadata,ok)][_eq]=true":                     {1},
		"filter[json(metadata,words[1])][_eq]=c":                  {1},
		"filter[json(metadata,words)][_contains]=a b":             {1},
		"filter[json(metadata,a b)][_nnull]=true":                 {2},
		"sort=-json(metadata,iso)":                                {2, 1, 3},
		"filter[folder][name][_null]=true":                        {3},
		"filter[uploaded_by][role][_eq]=$CURRENT_ROLE":            {1, 2, 3},
		"filter[uploaded_by][email][_neq]=$CURRENT_USER.email":    {},
		"filter[title][_nin]=$CURRENT_USER.location":              {},
		`filter[title][_in]=["Two","Three"]`:                      {2, 3},
		"filter[title][_in]=Two&filter[title][_in]=Three":         {2, 3},
		"filter[_or][][title]=Two&filter[_or][][width][_gt]=100":  {2, 3},
		`filter={"title":{"_or":[{"_eq":"Two"},{"_null":true}]}}`: {2},
	} {
		want := make([]string, len(numbers))
		for i, n := range numbers {
			want[i] = fmt.Sprintf(`{"id":%q}`, id(n))
		}
		s.get("/files?fields=id&" + query).expectData("[" + strings.Join(want, ",") + "]")
	}
	for path, want := range map[string]string{
		"/files?aggregate[max]=json(metadata,ifd0.Make),json(metadata,iso)": `[{"max":{"metadata_ifd0_Make_json":"Nikon","metadata_iso_json":1000}}]`,
		"/folders?search=SÜD&fields=name":                                   `[{"name":"Süd"}]`,
		"/files?limit=1&fields=json(metadata,ifd0),json(tags,[1]),uploaded_by.role.name": `[{"metadata_ifd0_json":{"Make":"Canon"},
			"tags_1_json":"seaside","uploaded_by":{"role":{"name":"admin"}}}]`,
		"/files?fields=folder.name&deep[folder][_filter][parent][name][_eq]=Top":   `[{"folder":{"name":"Süd"}},{"folder":null},{"folder":null}]`,
		"/files?limit=1&fields=folder.up.name&deep[folder][_alias][up]=parent":     `[{"folder":{"up":{"name":"Top"}}}]`,
		"/files?aggregate[avg]=json(metadata,iso)&aggregate[min]=title":            `[{"avg":{"metadata_iso_json":600},"min":{"title":"Three"}}]`,
		"/files?aggregate[count]=*&groupBy=folder.parent.name&sort=-count&limit=1": `[{"folder":{"parent":{"name":null}},"count":2}]`,
	} {
		s.get(path).expectData(want)
	}
}

func TestSecretsCannotBeQueried(t *testing.T) {
	t.Parallel()
	s := start(t)
	s.upload(note("x"))
	for _, secret := range []string{"password", "password_hash", "token", "tfa_secret"} {
		for _, query := range []string{
			"fields=uploaded_by.@", "sort=uploaded_by.@", "filter[uploaded_by][@][_nnull]=true", "groupBy=uploaded_by.@",
			"aggregate[max]=uploaded_by.@", "fields=uploaded_by.x&deep[uploaded_by][_alias][x]=@",
			"fields=uploaded_by.id&deep[uploaded_by][_filter][@][_nnull]=true",
		} {
			s.get("/files?"+strings.ReplaceAll(query, "@", secret)).expectError(403, "FORBIDDEN", secret)
		}
		s.get("/files?filter[title][_eq]=$CURRENT_USER."+secret).expectError(400, "INVALID_QUERY", "variable")
	}
	s.get("/files?fields=uploaded_by.id&deep[uploaded_by][_search]=argon2").expectData(`[{"uploaded_by":null}]`)
	if body := s.get("/files?fields=*.*.*").expect(200).body; bytes.Contains(body, []byte("argon2")) {
		t.Errorf("a wildcard gave away a hash: %s", body)
	}
}

func TestExportsCarryAwkwardText(t *testing.T) {
	t.Parallel()
	s := start(t)
	titles := []string{"=1+1", " @cmd", "-2", "a,\"b\"\nc", "<&>", "no", "2021-01-01", "🙂 \u0085\u007f", "[x"}
	for n, title := range titles {
		body, err := json.Marshal(map[string]any{"id": id(n), "type": "a/b", "title": title, "width": -n, "tags": []string{title},
			"metadata": map[string]any{"1 <bad>": []any{map[string]any{"on": title, "none": []any{}}, 1.5}}})
		must(t, err)
		s.send("POST /files", string(body)).expect(200)
	}
	export := func(format string) []byte {
		got := s.get("/files?fields=title,width,tags,metadata,folder.name&export=" + format).expect(200)
		if disposition := got.header.Get("Content-Disposition"); !strings.HasPrefix(disposition, "attachment") || !strings.HasSuffix(disposition, format+`"`) {
			t.Errorf("%s is sent as %q", format, disposition)
		}
		return got.body
	}

	var fromJSON, fromYAML any
	must(t, json.Unmarshal(export("json"), &fromJSON))
	must(t, yaml.Unmarshal(export("yaml"), &fromYAML))
	expectEqual(t, "YAML", fmt.Sprintf("%q", fmt.Sprint(fromYAML)), fmt.Sprintf("%q", fmt.Sprint(fromJSON)))

	var fromXML struct {
		Titles []string `xml:"data>title"`
	}
	must(t, xml.Unmarshal(export("xml"), &fromXML))
	expectEqual(t, "XML titles", fromXML.Titles, titles)

	rows, err := csv.NewReader(bytes.NewReader(export("csv"))).ReadAll()
	must(t, err)
	for n, title := range titles {
		if n < 3 {
			title = "'" + title
		}
		expectEqual(t, "CSV cells", rows[n+1][:2], []string{title, fmt.Sprint(-n)})
	}
	s.get("/files/" + id(0) + "?export=csv&fields==a,json(tags,[0])&alias[%3Da]=width").expectBody("\"'=a\",\"tags_0_json\"\n0,\"'=1+1\"\n")
}

func TestPagesNeitherRepeatNorSkip(t *testing.T) {
	t.Parallel()
	s := newSite(t, settings{"QUERY_LIMIT_MAX": "70"}).fill(300).start()
	var ids []string
	for page := 1; page <= 5; page++ {
		for _, row := range dataOf[[]struct{ ID string }](s.get(fmt.Sprint("/files?fields=id&sort=-type&limit=-1&page=", page))) {
			ids = append(ids, row.ID)
		}
	}
	expectEqual(t, "ties are in id order", slices.IsSorted(ids), true)
	expectEqual(t, "distinct rows", len(slices.Compact(ids)), 300)
	s.get("/files?limit=71").expectError(400, "INVALID_QUERY", "QUERY_LIMIT_MAX")
}

// slowQuery would run for minutes on a few thousand rows.
func slowQuery() string {
	conditions := make([]string, 900)
	for i := range conditions {
		conditions[i] = fmt.Sprintf(`{"filename_disk":{"_regex":"(.?){500}x%d"}}`, i%30)
	}
	return `{"query":{"filter":{"_or":[` + strings.Join(conditions, ",") + `]}}}`
}

func TestLongQueriesStop(t *testing.T) {
	t.Parallel()
	site := newSite(t, settings{"QUERY_TIMEOUT": "200ms"}).fill(3000)
	hasty := site.start()
	hasty.send("SEARCH /files", slowQuery()).expectError(400, "INVALID_QUERY", "QUERY_TIMEOUT")
	hasty.send("DELETE /files", slowQuery()).expectError(400, "INVALID_QUERY", "QUERY_TIMEOUT")
	hasty.stop()

	site.settings["QUERY_TIMEOUT"] = "1h"
	patient := site.start()
	conn := patient.dial("SEARCH /files", len(slowQuery()))
	write(t, conn, slowQuery())
	patient.get("/files?limit=1").expect(200)
	conn.Close()
	eventually(t, "the abandoned query ends", func() bool { return strings.Contains(patient.log.String(), `"status":499`) })
}

func TestStreamIsOneSnapshotAndBlocksNoWriter(t *testing.T) {
	t.Parallel()
	const rows = 3000
	s := newSite(t).fill(rows).start()
	// Aliases make the result far larger than the sockets can buffer.
	path := "/files?limit=-1&meta=total_count&access_token=" + adminToken
	for i := range 100 {
		path += fmt.Sprintf("&alias[m%d]=metadata", i)
	}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.url+path, nil)
	must(t, err)
	stream, err := s.http.Do(request)
	must(t, err)
	defer stream.Body.Close()
	expectEqual(t, "transfer encoding", stream.TransferEncoding, []string{"chunked"})

	s.upload(note("while the stream waits"))
	s.send("DELETE /files", `{"query":{"sort":"-id","limit":10}}`).expect(204)

	body, err := io.ReadAll(stream.Body)
	must(t, err)
	expectEqual(t, "rows", bytes.Count(body, []byte(`"m99"`)), rows)
	expectEqual(t, "ending", string(body[bytes.LastIndexByte(body, ']'):]), `],"meta":{"total_count":3000}}`)
}
