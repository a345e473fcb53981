// Package steer holds the context keys by which package relax and the query
// builders steer a call that reaches the driver.
package steer

import (
	"context"
	"sync"
)

type (
	// StrictKey marks a context under which nothing is relaxed.
	StrictKey struct{}

	// OptionsKey holds the []relax.Option that override the annotation.
	OptionsKey struct{}

	slotKey[T any] struct{}
)

// IsStrict reports whether relaxing is off under ctx.
func IsStrict(ctx context.Context) bool { return ctx.Value(StrictKey{}) != nil }

// A Slot is where a call leaves a T for whoever made its context.
type Slot[T any] struct {
	mu    sync.Mutex
	value T
	outer *Slot[T]
}

// WithSlot returns a context with a new slot, and the slot's value.
func WithSlot[T any](ctx context.Context) (context.Context, *T) {
	s := &Slot[T]{outer: SlotOf[T](ctx)}
	return context.WithValue(ctx, slotKey[T]{}, s), &s.value
}

// SlotOf returns the innermost slot of ctx, or nil.
func SlotOf[T any](ctx context.Context) *Slot[T] {
	s, _ := ctx.Value(slotKey[T]{}).(*Slot[T])
	return s
}

// Set stores v in s and in the slots that s shadows. It may be called on nil,
// and from several goroutines.
func (s *Slot[T]) Set(v T) {
	for ; s != nil; s = s.outer {
		s.mu.Lock()
		s.value = v
		s.mu.Unlock()
	}
}
