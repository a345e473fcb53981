package steer

import (
	"context"
	"sync"
)

type questionKey[T any] struct{}

// A Question asks a search about one row, and holds its answer of type T.
// Goroutines may share it.
type Question[T any] struct {
	// Row is an SQL condition, and Args fills its placeholders.
	Row  string
	Args []any

	mu       sync.Mutex
	answer   T
	answered bool
}

// WithQuestion returns a context with a question in place of any other, and where its answer will be.
func WithQuestion[T any](ctx context.Context, row string, args []any) (context.Context, *T) {
	q := &Question[T]{Row: row, Args: args}
	return context.WithValue(ctx, questionKey[T]{}, q), &q.answer
}

// QuestionOf returns the question of ctx, or nil.
func QuestionOf[T any](ctx context.Context) *Question[T] {
	q, _ := ctx.Value(questionKey[T]{}).(*Question[T])
	return q
}

// Answer replaces the answer.
func (q *Question[T]) Answer(answer T) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.answer, q.answered = answer, true
}

// Withdraw removes the answer.
func (q *Question[T]) Withdraw() {
	q.mu.Lock()
	defer q.mu.Unlock()
	var none T
	q.answer, q.answered = none, false
}

// IsAnswered reports whether there is an answer.
func (q *Question[T]) IsAnswered() bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	return q.answered
}
