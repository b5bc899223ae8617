package query

import "strings"

// CheckNotBlank refuses a filter or search that has a gap in it. JSON.stringify
// leaves such gaps for undefined values: {folder: {_eq: undefined}} becomes
// {"folder": {}}. A read ignores them, but they would widen a delete to every item.
// Parameters with neither a filter nor a search ask for every item on purpose, and pass.
func (p Params) CheckNotBlank() error {
	filter, err := p.get("filter").asObject("filter")
	if err != nil {
		return err
	}
	if filter != nil {
		return checkNotBlank("filter", filter)
	}
	words, err := p.words()
	if err != nil {
		return err
	}
	for _, name := range []string{"filter", "search", "words"} {
		if _, isGiven := p.values[name]; isGiven && p.get("search") == nil && len(words) == 0 {
			return blankCondition(name)
		}
	}
	return nil
}

func checkNotBlank(path string, n *node) error {
	if n.shape == object && len(n.keys) == 0 || n.shape == list && len(n.items) == 0 {
		return blankCondition(path)
	}
	for _, item := range n.items {
		if err := checkNotBlank(path, item); err != nil {
			return err
		}
	}
	for _, key := range n.keys {
		member, memberPath := n.members[key], path+"."+key
		if key == "_nin" && !hasValue(member) {
			return blankCondition(memberPath)
		}
		if err := checkNotBlank(memberPath, member); err != nil {
			return err
		}
	}
	return nil
}

// hasValue is false for a list such as [null], which is what [undefined] becomes,
// and for "" and ",", which is what joining it gives.
func hasValue(n *node) bool {
	for _, item := range n.items {
		if item.shape != null {
			return true
		}
	}
	return strings.Trim(n.text, `[]", `) != ""
}

func blankCondition(path string) error {
	return invalid(`%.200q is empty, so it would match every item. Was a value undefined? To change every item, leave out "filter" and "search".`, path)
}
