package migrate

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"

	"filedock/internal/apierror"
	"filedock/internal/tools/apiclient"
	"filedock/query"
)

func (m *migration) copyFolders(ctx context.Context) error {
	folders := map[string]item{}
	_, err := m.eachPage(ctx, "/folders", func(page []item) error {
		for _, folder := range page {
			folders[folder.id()] = folder
		}
		return nil
	})
	if apiclient.HasStatus(err, http.StatusForbidden) {
		m.fail("the folders", err)
		return nil
	}
	for _, id := range slices.Sorted(maps.Keys(folders)) {
		if err == nil {
			err = m.copyFolder(ctx, id, folders)
		}
	}
	return err
}

// copyFolder copies the parents first, so that moved folders never form a cycle, even briefly.
func (m *migration) copyFolder(ctx context.Context, id string, folders map[string]item) error {
	folder := folders[id]
	if _, tried := m.folders[id]; tried || folder == nil {
		return nil
	}
	m.folders[id] = false
	subject, parent := fmt.Sprintf("folder %s (%s)", id, folder.text("name")), folder.key("parent")
	if err := m.copyFolder(ctx, parent, folders); err != nil {
		return err
	}
	fields, leftOver := convert(query.Folders, folder)
	if parent != "" && !m.folders[parent] {
		fields.Values["parent"] = query.Value{}
		m.note(subject, "its parent is missing or inside it, so it is at the top")
	}
	changed, err := m.into.Files.CopyFolder(ctx, fields)
	if isRefusal(err) {
		m.fail(subject, err)
		return nil
	} else if err != nil {
		return err
	}
	if len(leftOver) > 0 {
		m.fail(subject, fmt.Errorf("the folder was copied, but has no place for %s", leftOver.names()))
	}
	m.folders[id] = true
	if changed {
		m.count(func(r *Report) { r.folders++ })
	}
	return nil
}

// copyFoldersOf reads the folders again if a file is in one that is new.
func (m *migration) copyFoldersOf(ctx context.Context, files []item) error {
	unknown := untried(m.folders, files, "folder")
	if len(unknown) == 0 {
		return nil
	}
	err := m.copyFolders(ctx)
	for _, id := range unknown {
		if !m.folders[id] {
			m.folders[id] = false
		}
	}
	return err
}

// untried returns the ids in the files' fields that tried has no entry for.
func untried(tried map[string]bool, files []item, fields ...string) []string {
	ids := map[string]bool{}
	for _, file := range files {
		for _, field := range fields {
			if _, known := tried[file.key(field)]; !known && file.key(field) != "" {
				ids[file.key(field)] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(ids))
}

// isRefusal reports whether the error concerns only one item, rather than this server.
func isRefusal(err error) bool {
	failure, ok := errors.AsType[*apierror.Error](err)
	return ok && failure.Kind.Status < http.StatusInternalServerError
}
