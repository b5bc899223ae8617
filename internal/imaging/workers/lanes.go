package workers

import (
	"context"

	"filedock/internal/imaging"
)

// maxSmallSide is the longest side of a result that counts as small.
const maxSmallSide = 1024

// lane is the tasks that wait for each other in the order of their arrival. A caller
// has two, since many visitors can share one address or account.
type lane struct {
	caller  string
	isLarge bool
}

type callerKey struct{}

// WithCaller says for whom the tasks under this context run: a user, or else a client's
// address. Callers take turns at the workers. Tasks without one count as a single caller's.
func WithCaller(ctx context.Context, name string) context.Context {
	return context.WithValue(ctx, callerKey{}, name)
}

// laneOf takes a nil recipe for a probe or a placeholder.
func laneOf(ctx context.Context, recipe *imaging.Recipe) lane {
	caller, _ := ctx.Value(callerKey{}).(string)
	return lane{caller: caller, isLarge: recipe != nil && !isSmall(recipe)}
}

// isSmall reports whether a recipe is a plain thumbnail, as far as it shows by itself.
func isSmall(recipe *imaging.Recipe) bool {
	if recipe.Resize == nil || recipe.Extend != nil || len(recipe.Filters) > 0 {
		return false
	}
	side := max(recipe.Resize.Width, recipe.Resize.Height)
	return side > 0 && side <= maxSmallSide
}
