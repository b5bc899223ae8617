package title

import "testing"

func TestFrom(t *testing.T) {
	for name, want := range map[string]string{
		"a-tale-of-two-cities": "A Tale of Two Cities",
		"what_to_look_for":     "What to Look For",
		"XMLHttpRequest":       "XML HTTP Request",
		"DSC01234":             "Dsc01234",
		"take2Final":           "Take2 Final",
		"élanVital":            "Élan Vital",
		"don't STOP":           "Don't Stop",
		"_draft_":              "Draft",
		"---":                  "",
	} {
		if got := From(name); got != want {
			t.Errorf("From(%q) = %q, want %q", name, got, want)
		}
	}
}
