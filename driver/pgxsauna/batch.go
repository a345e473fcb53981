package pgxsauna

import (
	"context"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
)

// SendBatch is pgx's SendBatch. A search may take several round trips, which a batch
// cannot. So a batch that holds an annotated statement is refused, and none of it is
// sent, unless the context is from relax.Strict. A transaction that the batch begins relaxes.
func (db *DB) SendBatch(ctx context.Context, batch *pgx.Batch) pgx.BatchResults {
	for _, queued := range batch.QueuedQueries {
		if db.wouldRunStrict(ctx, queued.SQL) {
			return refusedBatch{err: refusal("a batch cannot relax an annotated statement: send it with Query, or run the batch under relax.Strict")}
		}
	}
	results := db.handle.SendBatch(ctx, batch)
	// From pgx 5.12, a batch can begin a transaction.
	if begun, ok := results.(interface{ Tx() pgx.Tx }); ok && begun.Tx() != nil {
		return txBatch{results, db.newTx(begun.Tx())}
	}
	return results
}

// A txBatch is the results of a batch that began a transaction.
type txBatch struct {
	pgx.BatchResults
	tx pgx.Tx
}

func (b txBatch) Tx() pgx.Tx { return b.tx }

// A refusedBatch embeds a nil interface, so that it still builds if pgx adds a method.
type refusedBatch struct {
	pgx.BatchResults
	err error
}

func (b refusedBatch) Exec() (pgconn.CommandTag, error) { return pgconn.CommandTag{}, b.err }
func (b refusedBatch) Query() (pgx.Rows, error)         { return &rows{err: b.err, closed: true}, b.err }
func (b refusedBatch) QueryRow() pgx.Row                { return row{&rows{err: b.err, closed: true}} }
func (b refusedBatch) Close() error                     { return b.err }

// Tx is never nil, since callers defer its Rollback before they look for an error.
func (refusedBatch) Tx() pgx.Tx { return unbegunTx{} }

// An unbegunTx is the transaction of a refused batch. It is closed from the start.
type unbegunTx struct{ pgx.Tx }

var closedBatch = refusedBatch{err: pgx.ErrTxClosed}

func (unbegunTx) Begin(context.Context) (pgx.Tx, error)                  { return nil, pgx.ErrTxClosed }
func (unbegunTx) Commit(context.Context) error                           { return pgx.ErrTxClosed }
func (unbegunTx) Rollback(context.Context) error                         { return pgx.ErrTxClosed }
func (unbegunTx) Conn() *pgx.Conn                                        { return nil }
func (unbegunTx) LargeObjects() pgx.LargeObjects                         { return pgx.LargeObjects{} }
func (unbegunTx) SendBatch(context.Context, *pgx.Batch) pgx.BatchResults { return closedBatch }
func (unbegunTx) QueryRow(context.Context, string, ...any) pgx.Row       { return closedBatch.QueryRow() }

func (unbegunTx) Query(context.Context, string, ...any) (pgx.Rows, error) { return closedBatch.Query() }

func (unbegunTx) Exec(context.Context, string, ...any) (pgconn.CommandTag, error) {
	return closedBatch.Exec()
}

func (unbegunTx) Prepare(context.Context, string, string) (*pgconn.StatementDescription, error) {
	return nil, pgx.ErrTxClosed
}

func (unbegunTx) CopyFrom(context.Context, pgx.Identifier, []string, pgx.CopyFromSource) (int64, error) {
	return 0, pgx.ErrTxClosed
}
