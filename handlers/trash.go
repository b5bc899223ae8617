package handlers

import (
	"strings"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/apierror"
	"filedock/internal/library/edits"
	"filedock/query"
)

func (a *api) registerTrash(e *echo.Echo) {
	trash := collection{api: a, of: query.Trash, delete: asCaller(a.Library.PurgeFiles)}
	e.Match(listMethods, "/trash", a.authenticated(trash.list))
	e.Match(readMethods, "/trash/:id", a.authenticated(trash.retrieve))
	e.DELETE("/trash", a.authenticated(trash.deleteMany))
	e.DELETE("/trash/:id", a.authenticated(trash.deleteOne))
	e.POST("/trash/restore", a.authenticated(a.restoreFiles))
	e.PATCH("/trash", a.authenticated(a.moveTrashedFiles))
}

// deleteFiles refuses a value of "trash" that it does not understand, since a wrong
// guess could not be undone.
func (a *api) deleteFiles(r *request, target edits.Target) error {
	toTrash := a.Settings.Files.Trash
	for i, written := range r.parameters()["trash"] {
		wanted, isKnown := map[string]bool{"": true, "true": true, "1": true, "false": false, "0": false}[strings.ToLower(strings.TrimSpace(written))]
		if !isKnown || i > 0 && wanted != toTrash {
			return apierror.InvalidQuery.New(`"trash" must be either true or false, not %.80q.`, written)
		}
		toTrash = wanted
	}
	if toTrash {
		return a.Library.TrashFiles(r.context(), r.caller, target)
	}
	return a.Library.DeleteFiles(r.context(), r.caller, target)
}

func (a *api) restoreFiles(r *request) error {
	if err := r.caller.Check(access.Read, query.Trash); err != nil {
		return err
	}
	q, err := r.query(query.Files, query.Params{})
	if err != nil {
		return err
	}
	target, err := r.deletionTarget(query.Trash)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	ids, err := a.Library.RestoreFiles(ctx, r.caller, target)
	if err != nil {
		return err
	}
	return answer.send(ids, false)
}

func (a *api) moveTrashedFiles(r *request) error {
	q, err := r.authorize(access.Read, query.Trash)
	if err != nil {
		return err
	}
	data, err := r.json()
	if err != nil {
		return err
	}
	const expected = `an object with "keys" or "query", and with "data": {"storage": "..."}`
	body, err := decodeEnvelope[struct {
		selector
		Data map[string]string `json:"data"`
	}](data, expected)
	if err != nil {
		return err
	} else if len(body.Data) != 1 || body.Data["storage"] == "" {
		return apierror.InvalidPayload.New("Only the location of a trashed file can change. The body must be %s.", expected)
	}
	target, err := r.target(query.Trash, body.selector)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	ids, err := a.Library.MoveTrashedFiles(ctx, r.caller, target, body.Data["storage"])
	if err != nil {
		return err
	}
	return answer.send(ids, false)
}
