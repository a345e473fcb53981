package pgxsauna

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// A tx is a transaction whose statements go through db.
type tx struct {
	pgx.Tx
	db *DB
}

// A txState knows when pgx counts a transaction as closed: once it, or the outermost
// one, has ended. Its connection may then be in other hands.
type txState struct {
	ended     bool
	outermost *txState
}

// begin returns the state of a transaction inside s, or of an outermost one if s is nil.
func (s *txState) begin() *txState {
	if s != nil {
		return &txState{outermost: s.outermost}
	}
	s = new(txState)
	s.outermost = s
	return s
}

func (s *txState) closed() bool { return s != nil && (s.ended || s.outermost.ended) }

// end tells the session, since the end of a transaction undoes any SET LOCAL.
func (t *tx) end() {
	state := t.db.tx
	if state == state.outermost && !state.ended && t.db.session != nil {
		t.db.session.SetInTx(false)
	}
	state.ended = true
}

func (t *tx) Commit(ctx context.Context) error {
	t.end()
	return t.Tx.Commit(ctx)
}

func (t *tx) Rollback(ctx context.Context) error {
	t.end()
	return t.Tx.Rollback(ctx)
}

func (t *tx) Begin(ctx context.Context) (pgx.Tx, error) { return t.db.Begin(ctx) }

func (t *tx) Exec(ctx context.Context, sql string, args ...any) (pgconn.CommandTag, error) {
	return t.db.Exec(ctx, sql, args...)
}

func (t *tx) Query(ctx context.Context, sql string, args ...any) (pgx.Rows, error) {
	return t.db.Query(ctx, sql, args...)
}

func (t *tx) QueryRow(ctx context.Context, sql string, args ...any) pgx.Row {
	return t.db.QueryRow(ctx, sql, args...)
}

func (t *tx) QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	return t.db.QueryContext(ctx, query, args...)
}

func (t *tx) SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults {
	return t.db.SendBatch(ctx, batch)
}

// Prepare refuses to hide an annotated statement behind a name.
func (t *tx) Prepare(ctx context.Context, name, sql string) (*pgconn.StatementDescription, error) {
	if name != "" && name != sql && t.db.wouldRunStrict(ctx, sql) {
		return nil, refusal("a statement that is run by name is not relaxed: pass its text to Query")
	}
	return t.Tx.Prepare(ctx, name, sql)
}
