package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"time"

	"filedock/internal/config"
	"filedock/internal/database"
	"filedock/internal/locations"
	"filedock/models"
	"filedock/storage"
)

// This file decides between a setting's value and its literal form, with quotes, where
// that takes a connection. See config.Literal.

const listTimeout = 30 * time.Second

// OpenLocations opens the storage locations. A bucket keeps its literal ROOT if there
// are objects under it.
func OpenLocations(ctx context.Context, settings config.Config, log *slog.Logger) (locations.Set, error) {
	chosen := slices.Clone(settings.Locations)
	for _, literal := range settings.Literal.Buckets {
		root := cmp.Or(literal.S3.Root, literal.Azure.Root)
		used, err := hasObjects(ctx, literal)
		if err != nil {
			return nil, fmt.Errorf("%s: cannot tell whether there are objects under %s, with its quotes or prefix: %w "+
				"(to skip this check, write the value plainly, or as string:%[2]s if the objects are there)", literal.RootSetting(), root, err)
		}
		if used {
			i := slices.IndexFunc(chosen, func(l config.Location) bool { return l.Name == literal.Name })
			log.WarnContext(ctx, config.KeptPlace(literal.RootSetting(), root, cmp.Or(chosen[i].S3.Root, chosen[i].Azure.Root, "the whole bucket")))
			chosen[i] = literal
		}
	}
	return locations.FromSettings(chosen)
}

func hasObjects(ctx context.Context, location config.Location) (bool, error) {
	ctx, cancel := context.WithTimeout(ctx, listTimeout)
	defer cancel()
	opened, err := locations.FromSettings([]config.Location{location})
	if err != nil {
		return false, err
	}
	errFound := errors.New("found an object")
	err = opened[0].Adapter.(storage.Lister).List(ctx, func(string, int64) error { return errFound })
	if errors.Is(err, errFound) {
		return true, nil
	}
	return false, err
}

// openDatabase tries the literal DB_PASSWORD if the other fails.
func openDatabase(ctx context.Context, settings config.Config, log *slog.Logger) (*models.DB, error) {
	db, err := models.Open(ctx, database.Options(settings.Database, log))
	if err == nil || settings.Literal.Postgres == nil {
		return db, err
	}
	literal := *settings.Literal.Postgres
	literal.AsFound = settings.Database.AsFound
	db, literalErr := models.Open(ctx, database.Options(literal, log))
	if literalErr != nil {
		return nil, err
	}
	log.WarnContext(ctx, "DB_PASSWORD works only with its quotes or prefix: put string: before the value to say that they belong to it")
	return db, nil
}

// chooseSecret returns the literal SECRET for an installation that has signed with
// it, because any other would revoke the file tokens and links that users have stored.
// The answer is recorded when the database is first opened, while having no users
// still shows that it is new.
func chooseSecret(ctx context.Context, db *models.DB, settings config.Config, log *slog.Logger) (string, error) {
	const literal, unquoted = "literal", "unquoted"
	isInUse, err := db.HasUsers(ctx)
	if err != nil || isInUse && settings.Literal.Secret == "" {
		return settings.Access.Secret, err
	}
	reading := unquoted
	if isInUse {
		reading = literal
	}
	if reading, err = db.Remember(ctx, "secret_reading", reading); err != nil || reading == unquoted || settings.Literal.Secret == "" {
		return settings.Access.Secret, err
	}
	log.WarnContext(ctx, "SECRET is still used with its quotes or prefix, because this installation's file tokens and links are signed that way. "+
		"Removing them revokes those; putting string: before the value keeps them and ends this warning")
	return settings.Literal.Secret, nil
}
