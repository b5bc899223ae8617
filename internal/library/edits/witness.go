package edits

import (
	"context"

	"filedock/models"
)

// Witness is shown the items that a write has changed, in its transaction and after
// its last change. Once that has committed, another write may change them again. If a
// transaction is retried the witness is called again, and if it fails so does the write.
type Witness func(ctx context.Context, tx *models.Tx, ids []string) error

type witnessKey struct{}

// WithWitness returns the context for one write.
func WithWitness(ctx context.Context, witness Witness) context.Context {
	return context.WithValue(ctx, witnessKey{}, witness)
}

// Show calls the context's witness, if it has one.
func Show(ctx context.Context, tx *models.Tx, ids ...string) error {
	if witness, found := ctx.Value(witnessKey{}).(Witness); found {
		return witness(ctx, tx, ids)
	}
	return nil
}
