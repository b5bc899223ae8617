package standin

import (
	"cmp"
	"fmt"
	"net/http"
	"os"
	"strings"
)

const idFilter = "filter[id][_in]"

// data returns the JSON that a route of the service token gives, or "".
func (d *Directus) data(r *http.Request) string {
	record := func(id string) string {
		return fmt.Sprintf(`{"id":%q,"storage":%q,"filename_disk":"%[1]s.png","type":"image/png","focal_point_x":null,"focal_point_y":null}`,
			id, cmp.Or(d.Storage, "local"))
	}
	switch id, isFile := strings.CutPrefix(r.URL.Path, "/files/"); {
	case isFile:
		return record(id)
	case r.URL.Path == "/files" && r.URL.Query().Has(idFilter):
		var records []string
		for id := range strings.SplitSeq(r.URL.Query().Get(idFilter), ",") {
			if _, exists := d.Files[id]; exists && (d.ListLimit == 0 || len(records) < d.ListLimit) {
				records = append(records, record(id))
			}
		}
		return "[" + strings.Join(records, ",") + "]"
	case r.URL.Path == "/files":
		if entries, _ := os.ReadDir(d.Folder); len(entries) > 0 && !r.URL.Query().Has("filter[storage][_nin]") {
			return "[" + record(strings.TrimSuffix(entries[0].Name(), ".png")) + "]"
		}
		return "[]"
	case r.URL.Path == "/settings":
		return `{"storage_asset_transform":"all","storage_asset_presets":[` +
			`{"key":"card","fit":"cover","width":200,"height":100,"quality":80,"withoutEnlargement":false,"format":"webp","transforms":[]}]}`
	case r.URL.Path == "/server/info":
		return fmt.Sprintf(`{"version":%q}`, cmp.Or(d.Version, "11.17.4"))
	}
	return ""
}
