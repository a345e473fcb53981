package pgxsauna_test

import (
	"errors"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/pgxsauna"
)

func begin(t *testing.T, on pgxsauna.Handle) pgx.Tx {
	t.Helper()
	tx, err := on.Begin(t.Context())
	must(t, err)
	t.Cleanup(func() { _ = tx.Rollback(t.Context()) })
	return tx
}

func TestATransactionFindsItsOwnWrites(t *testing.T) {
	db := pgxsauna.Wrap(flats(t))
	tx := begin(t, db)
	nested := begin(t, tx)
	exec(t, nested, "INSERT INTO flats VALUES (6, 890, 'Oslo')")
	if got, err := ids(nested.Query(t.Context(), flatSearch, oslo...)); got != "[3 6 2]" {
		t.Errorf("got %s, %v", got, err)
	}
	must(t, nested.Rollback(t.Context()))
	wantNearest(t, tx)
	must(t, tx.Commit(t.Context()))
	wantNearest(t, db)
}

func TestClosedTransactions(t *testing.T) {
	ctx, pool := t.Context(), flats(t)
	db := pgxsauna.Wrap(pool)
	tx := begin(t, db)
	middle := begin(t, tx)
	innermost := begin(t, middle)
	rewrapped := pgxsauna.Wrap(tx, driver.WithRecheck(0))
	must(t, middle.Commit(ctx))
	wantNearest(t, innermost) // pgx lets it go on, so it must still relax
	must(t, tx.Commit(ctx))

	bare := begin(t, pool)
	onBare := db.With(bare)
	must(t, bare.Commit(ctx))

	// The next user of the connection is not disturbed.
	next := begin(t, db)
	for i, closed := range []pgxsauna.Handle{tx, middle, innermost, rewrapped, db.With(tx), onBare} {
		_, queryErr := ids(closed.Query(ctx, flatSearch, oslo...))
		_, execErr := closed.Exec(ctx, flatSearch, oslo...)
		_, beginErr := closed.Begin(ctx)
		for _, err := range []error{queryErr, execErr, beginErr, closed.QueryRow(ctx, flatSearch, oslo...).Scan(new(int))} {
			if !errors.Is(err, pgx.ErrTxClosed) {
				t.Errorf("handle %d: got %v, want ErrTxClosed", i, err)
			}
		}
	}
	if err := tx.Rollback(ctx); !errors.Is(err, pgx.ErrTxClosed) {
		t.Errorf("Rollback after Commit: %v", err)
	}
	wantNearest(t, next)
	must(t, next.Commit(ctx))
}

func TestAbortedTransactions(t *testing.T) {
	ctx, db := t.Context(), pgxsauna.Wrap(flats(t))
	for range 2 { // with empty caches, and with full ones
		tx := begin(t, db)
		if _, err := ids(tx.Query(ctx, "SELECT /* sauna relax(absent) */ id FROM flats WHERE absent = 1")); err == nil {
			t.Error("an unknown column gave no error")
		}
		nested := begin(t, tx) // that has not aborted it
		if _, err := nested.Exec(ctx, "SELECT 1 / 0"); err == nil {
			t.Fatal("no division by zero")
		}
		if _, err := ids(nested.Query(ctx, flatSearch, oslo...)); !hasCode("25P02")(err) {
			t.Errorf("got %v, want the server's own error", err)
		}
		must(t, nested.Rollback(ctx))
		wantNearest(t, tx)
		_, _ = tx.Exec(ctx, "SELECT 1 / 0")
		if err := tx.Commit(ctx); !errors.Is(err, pgx.ErrTxCommitRollback) {
			t.Errorf("Commit gave %v", err)
		}
	}
}

func TestBeginTx(t *testing.T) {
	ctx, db := t.Context(), pgxsauna.Wrap(flats(t))
	options := pgx.TxOptions{IsoLevel: pgx.Serializable, AccessMode: pgx.ReadOnly}
	must(t, pgx.BeginTxFunc(ctx, db, options, func(tx pgx.Tx) error {
		wantNearest(t, tx)
		var got string
		must(t, tx.QueryRow(ctx, "SELECT current_setting('transaction_isolation') || current_setting('transaction_read_only')").Scan(&got))
		if got != "serializableon" {
			t.Errorf("the transaction is %s", got)
		}
		if _, err := db.With(tx).BeginTx(ctx, options); err == nil {
			t.Error("a nested transaction took options")
		}
		return pgx.BeginTxFunc(ctx, db.With(tx), pgx.TxOptions{}, func(nested pgx.Tx) error {
			wantNearest(t, nested)
			return nil
		})
	}))
}

func TestPrepare(t *testing.T) {
	ctx, tx := t.Context(), begin(t, pgxsauna.Wrap(flats(t)))
	if _, err := tx.Prepare(ctx, "search", flatSearch); !isRefusal(err) {
		t.Errorf("under a name: got %v, want a refusal", err)
	}
	_, err := tx.Prepare(ctx, flatSearch, flatSearch)
	must(t, err)
	wantNearest(t, tx)
	_, err = tx.Prepare(ctx, "sauna flats", "SELECT id FROM flats WHERE id = $1")
	must(t, err)
	if got, err := ids(tx.Query(ctx, "sauna flats", 4)); got != "[4]" {
		t.Errorf("got %s, %v", got, err)
	}
	must(t, tx.Commit(ctx))
}
