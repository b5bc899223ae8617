package library

import (
	"context"
	"fmt"
	"sync"
)

// flights runs one piece of work for all who ask for it at once. Unlike package
// singleflight, it cancels the work when the last of them leaves, and not before.
type flights[T any] struct {
	mu      sync.Mutex
	running map[string]*flight[T]
}

type flight[T any] struct {
	waiters int
	cancel  context.CancelFunc
	done    chan struct{}
	value   T
	err     error
}

func (fs *flights[T]) do(ctx context.Context, key string, work func(context.Context) (T, error)) (T, error) {
	f := fs.join(ctx, key, work)
	defer fs.leave(key, f)
	select {
	case <-f.done:
		return f.value, f.err
	case <-ctx.Done():
		return *new(T), ctx.Err()
	}
}

func (fs *flights[T]) join(ctx context.Context, key string, work func(context.Context) (T, error)) *flight[T] {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if fs.running == nil {
		fs.running = map[string]*flight[T]{}
	}
	f := fs.running[key]
	if f == nil {
		f = &flight[T]{done: make(chan struct{})}
		ctx, f.cancel = context.WithCancel(context.WithoutCancel(ctx))
		fs.running[key] = f
		go func() {
			defer close(f.done)
			defer fs.forget(key, f)
			defer func() {
				if cause := recover(); cause != nil {
					f.err = fmt.Errorf("panic: %v", cause)
				}
			}()
			f.value, f.err = work(ctx)
		}()
	}
	f.waiters++
	return f
}

func (fs *flights[T]) leave(key string, f *flight[T]) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	if f.waiters--; f.waiters == 0 {
		f.cancel()
		fs.forgetLocked(key, f)
	}
}

func (fs *flights[T]) forget(key string, f *flight[T]) {
	fs.mu.Lock()
	defer fs.mu.Unlock()
	fs.forgetLocked(key, f)
}

func (fs *flights[T]) forgetLocked(key string, f *flight[T]) {
	if fs.running[key] == f {
		delete(fs.running, key)
	}
}
