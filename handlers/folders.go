package handlers

import (
	"filedock/internal/access"
	"filedock/query"
)

func (a *api) createFolders(r *request) error {
	q, err := r.admit(access.Create, query.Folders)
	if err != nil {
		return err
	}
	data, err := r.json()
	if err != nil {
		return err
	}
	items, err := itemList(query.Folders, data)
	if err != nil {
		return err
	}
	ids, err := a.Library.CreateFolders(r.context(), r.caller, items)
	if err != nil {
		return err
	}
	return r.sendChanged(q.InGivenOrder(), ids, !isList(data))
}
