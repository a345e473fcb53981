// Package steer holds the context keys by which package relax and the query
// builders steer a call that reaches the driver.
package steer

import (
	"context"
	"database/sql/driver"
	"sync"
)

type (
	// StrictKey marks a context under which nothing is relaxed.
	StrictKey struct{}

	// OptionsKey holds the []relax.Option that override the annotation.
	OptionsKey struct{}

	// NoSuggestionsKey marks a context whose report is not read for suggestions.
	NoSuggestionsKey struct{}

	traceKey struct{}

	slotKey[T any] struct{}
)

// A Sent is a statement that the driver sent for an annotated one.
type Sent struct {
	SQL  string
	Args []driver.NamedValue

	// Search is false for a look-up. Ranked is true for a search of the box of
	// the given Radius, and false for the strict statement.
	Search, Ranked bool
	Radius         float64

	// Probe is true for a search that only asks whether there are few rows.
	Probe bool

	// Suggests is true for the search from which suggestions are made.
	Suggests bool

	// Walk is true for a ranking that has, in place of a box, the rows that an
	// index finds nearest.
	Walk bool

	// ByKeys is true for a statement that has, in place of a box, the keys that a copy of every row gave.
	ByKeys bool
}

// WithTrace returns a context under which the driver shows trace each
// statement before it sends it.
func WithTrace(ctx context.Context, trace func(Sent)) context.Context {
	return context.WithValue(ctx, traceKey{}, trace)
}

// TraceOf returns the function given to WithTrace, or nil.
func TraceOf(ctx context.Context) func(Sent) {
	trace, _ := ctx.Value(traceKey{}).(func(Sent))
	return trace
}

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

// Defaults is what a builder needs to know of a pool's default options. The driver
// leaves it in a slot when it answers dialect.Question.
type Defaults struct {
	// Exist is true if the pool has any.
	Exist bool

	// N and Below are 0 unless they are among them.
	N, Below int
}
