package web

import (
	"slices"
	"strings"

	"github.com/google/uuid"
)

// studioSections are the first path segments of the Directus Data Studio's views.
var studioSections = []string{
	"files", "users", "login", "logout", "content", "settings", "insights", "activity", "visual",
	"reset-password", "accept-invite", "register", "tfa-setup", "setup",
}

// Bookmark takes the path of a view of the Directus Data Studio, without its leading
// "/admin/". It returns the URL fragment that opens the nearest view of this page,
// which is "" for the whole library.
func Bookmark(path string) (fragment string, found bool) {
	segments := strings.Split(path, "/")
	switch segments[0] {
	case "files":
		return filesFragment(segments[1:]), true
	case "users":
		return "#users", true
	}
	return "", slices.Contains(studioSections, segments[0])
}

// filesFragment reads "FILE", "folders/FOLDER" or "folders/FOLDER/FILE".
func filesFragment(segments []string) string {
	var places []string
	for i, segment := range segments {
		id, err := uuid.Parse(segment)
		switch {
		case err != nil:
			continue
		case i > 0 && segments[i-1] == "folders":
			places = append(places, "folder="+id.String())
		default:
			places = append(places, "file="+id.String())
		}
	}
	if len(places) == 0 {
		return ""
	}
	return "#" + strings.Join(places, "&")
}
