package pgxsauna_test

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/relax"
)

func TestBatches(t *testing.T) {
	ctx, sent := t.Context(), new(tracer)
	db := pgxsauna.Wrap(flats(t, sent.attach))
	var found string
	batch := func(sql string) *pgx.Batch {
		b := new(pgx.Batch)
		b.Queue("UPDATE flats SET city = city /* by the sauna */")
		b.Queue(sql, oslo...).Query(func(rows pgx.Rows) (err error) {
			found, err = ids(rows, nil)
			return err
		})
		return b
	}
	check := func(on pgxsauna.Handle) {
		sent.take()
		refused := on.SendBatch(ctx, batch(flatSearch))
		_, execErr := refused.Exec()
		_, queryErr := ids(refused.Query())
		for _, err := range []error{execErr, queryErr, refused.QueryRow().Scan(), refused.Close()} {
			if !isRefusal(err) {
				t.Errorf("got %v, want a refusal", err)
			}
		}
		if statements := sent.take(); len(statements) > 0 {
			t.Errorf("a refused batch sent %q", statements)
		}
		for sql, ctx := range map[string]context.Context{flatSearch: relax.Strict(ctx), strings.Replace(flatSearch, "sauna", "", 1): ctx} {
			found = ""
			if err := on.SendBatch(ctx, batch(sql)).Close(); found != "[3]" || len(sent.take()) != 2 {
				t.Errorf("%s: got %s, %v", sql, found, err)
			}
		}
	}
	check(db)
	must(t, pgx.BeginFunc(ctx, db, func(tx pgx.Tx) error { check(tx); return nil }))
}

func TestATransactionThatABatchBegins(t *testing.T) {
	if _, ok := any(new(pgx.Batch)).(interface {
		BeginTx(pgx.TxOptions)
	}); !ok {
		t.Skip("a batch begins a transaction only from pgx 5.12")
	}
	ctx, pool := t.Context(), flats(t)
	send := func(sql string) (pgx.Tx, error) {
		batch := new(pgx.Batch)
		any(batch).(interface {
			BeginTx(pgx.TxOptions)
		}).BeginTx(pgx.TxOptions{})
		batch.Queue(sql)
		results := pgxsauna.Wrap(pool).SendBatch(ctx, batch)
		return any(results).(interface{ Tx() pgx.Tx }).Tx(), results.Close()
	}
	tx, err := send("SELECT 1")
	must(t, err)
	wantNearest(t, tx)
	must(t, tx.Commit(ctx))
	wantIdle(t, pool)

	tx, err = send(flatSearch)
	_, queryErr := ids(tx.Query(ctx, "SELECT 1"))
	if !isRefusal(err) || !errors.Is(queryErr, pgx.ErrTxClosed) || !errors.Is(tx.Rollback(ctx), pgx.ErrTxClosed) {
		t.Errorf("a refused batch gave %v, and its transaction %v", err, queryErr)
	}
}
