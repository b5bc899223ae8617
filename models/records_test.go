package models

import (
	"context"
	"database/sql"
	"errors"
	"testing"
)

// GORM leaves a struct's zero values out of conditions and updates.
func TestEmptyTextIsMatchedAndStoredLikeAnyOther(t *testing.T) {
	check(t, openDB(t).Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		err := errors.Join(
			tx.CreateFolder(ctx, &Folder{ID: "folder"}), tx.DeleteFolder(ctx, ""),
			tx.setValue(ctx, "name", "first"), tx.setValue(ctx, "name", ""),
			tx.CreateFile(ctx, &File{ID: "file"}),
			tx.SaveImport(ctx, &Import{ID: "import", Token: "token", File: sql.Null[string]{V: "file", Valid: true}}),
			tx.DetachImports(ctx, "file"),
		)
		if err != nil {
			return err
		}
		if _, err := tx.Folder(ctx, "folder"); err != nil {
			t.Errorf("after deleting an empty id, reading another folder gave %v", err)
		}
		if found, err := tx.HasFile(ctx, ""); found || err != nil {
			t.Errorf("looking for an empty id gave %v, %v", found, err)
		}
		if value, err := tx.value(ctx, "name"); value != "" || err != nil {
			t.Errorf("the emptied value is %q (error: %v)", value, err)
		}
		if detached, err := tx.Import(ctx, "import"); err != nil || detached.Token != "" {
			t.Errorf("the detached import is %+v (error: %v)", detached, err)
		}
		return nil
	}))
}

func TestOnlyOldImportsAndDeliveriesAreForgotten(t *testing.T) {
	db := openDB(t)
	imports := []Import{{ID: "old", Status: ImportDone, DueOn: 1}, {ID: "new", Status: ImportFailed, DueOn: 2}, {ID: "queued", Status: ImportQueued}}
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		return errors.Join(
			tx.SaveImport(ctx, &imports[0]), tx.SaveImport(ctx, &imports[1]), tx.SaveImport(ctx, &imports[2]),
			tx.AddEvent(ctx, Event{CreatedOn: 1}, []string{"hook"}), tx.AddEvent(ctx, Event{CreatedOn: 2}, []string{"hook"}),
		)
	}))
	check(t, db.ForgetImports(t.Context(), 2))
	for _, saved := range imports {
		if _, err := db.Import(t.Context(), saved.ID); errors.Is(err, ErrNotFound) != (saved.ID == "old") {
			t.Errorf("reading the %s import gave %v", saved.ID, err)
		}
	}
	removed, err := db.ForgetDeliveries(t.Context(), 2)
	check(t, err)
	left, err := db.DueDeliveries(t.Context(), "hook", 2, 10)
	check(t, err)
	if removed != 1 || len(left) != 1 || left[0].CreatedOn != 2 {
		t.Errorf("removed %d deliveries, and left %+v", removed, left)
	}
}

func TestReferencesFollowARenumberedUser(t *testing.T) {
	db, former := openDB(t), sql.Null[string]{V: "former", Valid: true}
	check(t, db.Write(t.Context(), func(ctx context.Context, tx *Tx) error {
		user := &User{ID: former.V, Email: "a@example.com"}
		return errors.Join(
			tx.CreateUser(ctx, user),
			tx.CreateToken(ctx, &Token{ID: "token", Owner: former.V}),
			tx.CreateFile(ctx, &File{ID: "theirs", UploadedBy: former}), tx.CreateFile(ctx, &File{ID: "other"}),
			tx.RenumberUser(ctx, user, "new"),
		)
	}))
	token, err := db.Token(t.Context(), "token")
	check(t, err)
	theirs, err := db.File(t.Context(), "theirs")
	check(t, err)
	other, err := db.File(t.Context(), "other")
	check(t, err)
	if token.Owner != "new" || theirs.UploadedBy.V != "new" || other.UploadedBy.Valid {
		t.Errorf("the token belongs to %q, the user's file to %v and the other file to %v", token.Owner, theirs.UploadedBy, other.UploadedBy)
	}
}
