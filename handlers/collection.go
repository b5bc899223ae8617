package handlers

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"filedock/internal/access"
	"filedock/internal/library/edits"
	"filedock/internal/library/payload"
	"filedock/query"
)

// collection has the routes that files, folders and users share.
type collection struct {
	api    *api
	of     *query.Collection
	create func(context.Context, access.Caller, []payload.Item) ([]string, error)
	update func(context.Context, access.Caller, []edits.Edit) ([]string, error)
	delete deleter
}

type deleter func(*request, edits.Target) error

func asCaller(remove func(context.Context, access.Caller, edits.Target) error) deleter {
	return func(r *request, target edits.Target) error { return remove(r.context(), r.caller, target) }
}

// register adds the routes. onItem identifies the caller on those that have an id.
func (c collection) register(e *echo.Echo, onItem func(handler) echo.HandlerFunc) {
	path := "/" + c.of.Name()
	e.Match(listMethods, path, c.api.authenticated(c.list))
	e.Match(readMethods, path+"/:id", onItem(c.retrieve))
	e.PATCH(path, c.api.authenticated(c.updateMany))
	e.DELETE(path, c.api.authenticated(c.deleteMany))
	e.DELETE(path+"/:id", onItem(c.deleteOne))
}

func (c collection) list(r *request) error {
	q, err := r.authorize(access.Read, c.of)
	if err == nil && r.Request().Method == methodSearch {
		q, err = r.searchQuery(c.of)
	}
	if err != nil {
		return err
	}
	return r.send(q, false)
}

func (c collection) retrieve(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	q, err := r.authorize(access.Read, c.of)
	if err != nil {
		return err
	}
	return r.sendItem(q, id)
}

func (c collection) createMany(r *request) error {
	q, err := r.authorize(access.Create, c.of)
	if err != nil {
		return err
	}
	data, err := r.json()
	if err != nil {
		return err
	}
	items, err := itemList(c.of, data)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q.InGivenOrder())
	ids, err := c.create(ctx, r.caller, items)
	if err != nil {
		return err
	}
	return answer.send(ids, !isList(data))
}

func (c collection) updateOne(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	q, err := r.authorize(access.Update, c.of)
	if err != nil {
		return err
	}
	return c.applyUpdate(r, q, id)
}

func (c collection) applyUpdate(r *request, q *query.Query, id string) error {
	fields, err := r.item(c.of)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	ids, err := c.update(ctx, r.caller, []edits.Edit{{Target: edits.Target{IDs: []string{id}}, Fields: fields}})
	if err != nil {
		return err
	}
	return answer.send(ids, true)
}

func (c collection) updateMany(r *request) error {
	q, err := r.authorize(access.Update, c.of)
	if err != nil {
		return err
	}
	batch, err := r.editBatch(c.of)
	if err != nil {
		return err
	}
	ctx, answer := r.beginChange(q)
	ids, err := c.update(ctx, r.caller, batch)
	if err != nil {
		return err
	}
	return answer.send(ids, false)
}

func (c collection) deleteOne(r *request) error {
	id, err := r.id()
	if err != nil {
		return err
	}
	return c.deleteTarget(r, edits.Target{IDs: []string{id}})
}

func (c collection) deleteMany(r *request) error {
	if err := r.caller.Check(access.Delete, c.of); err != nil {
		return err
	}
	target, err := r.deletionTarget(c.of)
	if err != nil {
		return err
	}
	return c.deleteTarget(r, target)
}

func (c collection) deleteTarget(r *request, target edits.Target) error {
	if err := c.delete(r, target); err != nil {
		return err
	}
	return r.NoContent(http.StatusNoContent)
}

func (r *request) item(collection *query.Collection) (payload.Item, error) {
	data, err := r.json()
	if err != nil {
		return payload.Item{}, err
	}
	return payload.FromJSON(collection, data)
}
