package api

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

	"filedock/tests/internal/harness"
)

func TestQueriesBeyondTheRecordedCases(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Send("POST /folders", fmt.Sprintf(`[{"id":%q,"name":"Top"},{"id":%q,"name":"Süd","parent":%[1]q}]`, harness.ID(11), harness.ID(12))).Expect(200)
	for n, fields := range []string{
		`"title":"cafe\u0301","folder":"` + harness.ID(12) + `","tags":["sea","seaside"],"metadata":{"ifd0":{"Make":"Canon"},"iso":200,"words":["a b","c"],"ok":true}`,
		`"title":"Two","folder":"` + harness.ID(11) + `","tags":["seaside"],"metadata":{"ifd0":{"Make":"Nikon"},"iso":1000,"a b":1}`,
		`"title":"Three","width":123456789`,
	} {
		s.Send("POST /files", fmt.Sprintf(`{"id":%q,"type":"text/plain","filename_download":"f",%s}`, harness.ID(n+1), fields)).Expect(200)
	}
	for query, numbers := range map[string][]int{
		"search=CAFÉ":                                             {1},
		"search=123456789":                                        {3},
		"search=" + harness.ID(12):                                {1},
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
			want[i] = fmt.Sprintf(`{"id":%q}`, harness.ID(n))
		}
		s.Get("/files?fields=id&" + query).ExpectData("[" + strings.Join(want, ",") + "]")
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
		s.Get(path).ExpectData(want)
	}
}

func TestSecretsCannotBeQueried(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	s.Upload(harness.Note("x"))
	for _, secret := range []string{"password", "password_hash", "token", "tfa_secret"} {
		for _, query := range []string{
			"fields=uploaded_by.@", "sort=uploaded_by.@", "filter[uploaded_by][@][_nnull]=true", "groupBy=uploaded_by.@",
			"aggregate[max]=uploaded_by.@", "fields=uploaded_by.x&deep[uploaded_by][_alias][x]=@",
			"fields=uploaded_by.id&deep[uploaded_by][_filter][@][_nnull]=true",
		} {
			s.Get("/files?"+strings.ReplaceAll(query, "@", secret)).ExpectError(403, "FORBIDDEN", secret)
		}
		s.Get("/files?filter[title][_eq]=$CURRENT_USER."+secret).ExpectError(400, "INVALID_QUERY", "variable")
	}
	s.Get("/files?fields=uploaded_by.id&deep[uploaded_by][_search]=argon2").ExpectData(`[{"uploaded_by":null}]`)
	if body := s.Get("/files?fields=*.*.*").Expect(200).Body; bytes.Contains(body, []byte("argon2")) {
		t.Errorf("a wildcard gave away a hash: %s", body)
	}
}

func TestExportsCarryAwkwardText(t *testing.T) {
	t.Parallel()
	s := harness.Start(t)
	titles := []string{"=1+1", " @cmd", "-2", "a,\"b\"\nc", "<&>", "no", "2021-01-01", "🙂 \u0085\u007f", "[x"}
	for n, title := range titles {
		body, err := json.Marshal(map[string]any{"id": harness.ID(n), "type": "a/b", "title": title, "width": -n, "tags": []string{title},
			"metadata": map[string]any{"1 <bad>": []any{map[string]any{"on": title, "none": []any{}}, 1.5}}})
		harness.Must(t, err)
		s.Send("POST /files", string(body)).Expect(200)
	}
	export := func(format string) []byte {
		got := s.Get("/files?fields=title,width,tags,metadata,folder.name&export=" + format).Expect(200)
		if disposition := got.Header.Get("Content-Disposition"); !strings.HasPrefix(disposition, "attachment") || !strings.HasSuffix(disposition, format+`"`) {
			t.Errorf("%s is sent as %q", format, disposition)
		}
		return got.Body
	}

	var fromJSON, fromYAML any
	harness.Must(t, json.Unmarshal(export("json"), &fromJSON))
	harness.Must(t, yaml.Unmarshal(export("yaml"), &fromYAML))
	harness.ExpectEqual(t, "YAML", fmt.Sprintf("%q", fmt.Sprint(fromYAML)), fmt.Sprintf("%q", fmt.Sprint(fromJSON)))

	var fromXML struct {
		Titles []string `xml:"data>title"`
	}
	harness.Must(t, xml.Unmarshal(export("xml"), &fromXML))
	harness.ExpectEqual(t, "XML titles", fromXML.Titles, titles)

	rows, err := csv.NewReader(bytes.NewReader(export("csv"))).ReadAll()
	harness.Must(t, err)
	for n, title := range titles {
		if n < 3 {
			title = "'" + title
		}
		harness.ExpectEqual(t, "CSV cells", rows[n+1][:2], []string{title, fmt.Sprint(-n)})
	}
	s.Get("/files/" + harness.ID(0) + "?export=csv&fields==a,json(tags,[0])&alias[%3Da]=width").ExpectBody("\"'=a\",\"tags_0_json\"\n0,\"'=1+1\"\n")
}

func TestPagesNeitherRepeatNorSkip(t *testing.T) {
	t.Parallel()
	s := harness.NewSite(t, harness.Settings{"QUERY_LIMIT_MAX": "70"}).Fill(300).Start()
	var ids []string
	for page := 1; page <= 5; page++ {
		for _, row := range harness.DataOf[[]struct{ ID string }](s.Get(fmt.Sprint("/files?fields=id&sort=-type&limit=-1&page=", page))) {
			ids = append(ids, row.ID)
		}
	}
	harness.ExpectEqual(t, "ties are in id order", slices.IsSorted(ids), true)
	harness.ExpectEqual(t, "distinct rows", len(slices.Compact(ids)), 300)
	s.Get("/files?limit=71").ExpectError(400, "INVALID_QUERY", "QUERY_LIMIT_MAX")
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
	site := harness.NewSite(t, harness.Settings{"QUERY_TIMEOUT": "200ms"}).Fill(3000)
	hasty := site.Start()
	hasty.Send("SEARCH /files", slowQuery()).ExpectError(400, "INVALID_QUERY", "QUERY_TIMEOUT")
	hasty.Send("DELETE /files", slowQuery()).ExpectError(400, "INVALID_QUERY", "QUERY_TIMEOUT")
	hasty.Stop()

	site.Settings["QUERY_TIMEOUT"] = "1h"
	patient := site.Start()
	conn := patient.Dial("SEARCH /files", len(slowQuery()))
	harness.Write(t, conn, slowQuery())
	patient.Get("/files?limit=1").Expect(200)
	conn.Close()
	harness.Eventually(t, "the abandoned query ends", func() bool { return strings.Contains(patient.Log.String(), `"status":499`) })
}

func TestStreamIsOneSnapshotAndBlocksNoWriter(t *testing.T) {
	t.Parallel()
	const rows = 3000
	s := harness.NewSite(t).Fill(rows).Start()
	// Aliases make the result far larger than the sockets can buffer.
	path := "/files?limit=-1&meta=total_count&access_token=" + harness.AdminToken
	for i := range 100 {
		path += fmt.Sprintf("&alias[m%d]=metadata", i)
	}
	request, err := http.NewRequestWithContext(t.Context(), http.MethodGet, s.URL+path, nil)
	harness.Must(t, err)
	stream, err := s.HTTP.Do(request)
	harness.Must(t, err)
	defer stream.Body.Close()
	harness.ExpectEqual(t, "transfer encoding", stream.TransferEncoding, []string{"chunked"})

	s.Upload(harness.Note("while the stream waits"))
	s.Send("DELETE /files", `{"query":{"sort":"-id","limit":10}}`).Expect(204)

	body, err := io.ReadAll(stream.Body)
	harness.Must(t, err)
	harness.ExpectEqual(t, "rows", bytes.Count(body, []byte(`"m99"`)), rows)
	harness.ExpectEqual(t, "ending", string(body[bytes.LastIndexByte(body, ']'):]), `],"meta":{"total_count":3000}}`)
}
