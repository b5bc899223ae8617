// Package database runs transactions and clients' queries on behalf of requests.
// It owns the limits on how many queries run and for how long, and turns the
// database's failures into API errors. It holds no SQL, and decides no access.
package database

import (
	"context"
	"errors"

	"filedock/internal/apierror"
	"filedock/models"
)

// Write is [models.DB.Write] with the database's failures turned into API errors.
func Write(ctx context.Context, db *models.DB, change func(context.Context, *models.Tx) error) error {
	switch err := db.Write(ctx, change); {
	case err == nil || errors.Is(err, context.Canceled):
		return err
	case errors.Is(err, models.ErrFull):
		return apierror.InsufficientStorage.New("The database's disk is full, so nothing was changed.").Because(err)
	case errors.Is(err, models.ErrInDoubt):
		return apierror.Unavailable.New("The database could not confirm the change. Check for it before you try again.").Because(err)
	default:
		return apierror.Default(err, apierror.Unavailable.New("The database refused the change, so nothing was changed. Try again later."))
	}
}
