// Package flight shares one call among everyone who asks for its result at the
// same time. It keeps no result afterwards.
package flight

import (
	"context"
	"fmt"
	"sync"
)

// Group runs one piece of work for all who ask for it at once. Unlike package
// singleflight, it cancels the work when the last of them leaves, and not before.
// The zero value is ready to use.
type Group[T any] struct {
	mu      sync.Mutex
	running map[string]*call[T]
}

type call[T any] struct {
	waiters int
	cancel  context.CancelFunc
	done    chan struct{}
	value   T
	err     error
}

// Do returns the result of work, or of the call with this key that is running already.
func (g *Group[T]) Do(ctx context.Context, key string, work func(context.Context) (T, error)) (T, error) {
	c := g.join(ctx, key, work)
	defer g.leave(key, c)
	select {
	case <-c.done:
		return c.value, c.err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}

func (g *Group[T]) join(ctx context.Context, key string, work func(context.Context) (T, error)) *call[T] {
	g.mu.Lock()
	defer g.mu.Unlock()
	if g.running == nil {
		g.running = map[string]*call[T]{}
	}
	c := g.running[key]
	if c == nil {
		c = &call[T]{done: make(chan struct{})}
		ctx, c.cancel = context.WithCancel(context.WithoutCancel(ctx))
		g.running[key] = c
		go func() {
			defer close(c.done)
			defer g.forget(key, c)
			defer func() {
				if cause := recover(); cause != nil {
					c.err = fmt.Errorf("panic: %v", cause)
				}
			}()
			c.value, c.err = work(ctx)
		}()
	}
	c.waiters++
	return c
}

func (g *Group[T]) leave(key string, c *call[T]) {
	g.mu.Lock()
	defer g.mu.Unlock()
	if c.waiters--; c.waiters == 0 {
		c.cancel()
		g.forgetLocked(key, c)
	}
}

func (g *Group[T]) forget(key string, c *call[T]) {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.forgetLocked(key, c)
}

func (g *Group[T]) forgetLocked(key string, c *call[T]) {
	if g.running[key] == c {
		delete(g.running, key)
	}
}
