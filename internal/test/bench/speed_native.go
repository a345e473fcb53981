package main

import (
	"context"
	"database/sql"
	"strings"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
)

// native reports whether the set-up is of package pgxsauna.
func (u setup) native() bool { return strings.HasPrefix(u.name, "native") }

func prepareNative(ctx context.Context, h *heat) error {
	return h.compareAdapters(ctx, advisedLayout, usual)
}

func prepareNativeEnough(ctx context.Context, h *heat) error {
	return h.compareAdapters(ctx, plainLayout, h.enough())
}

// compareAdapters enters pgxsauna on a pool against the same search through database/sql.
func (h *heat) compareAdapters(ctx context.Context, l layout, w workload) error {
	t, err := h.start(ctx, h.set, l, w)
	if err != nil {
		return err
	}
	config, err := pgxpool.ParseConfig(h.db.DSN)
	if err != nil {
		return err
	}
	config.MaxConns = maxClients
	pool, err := pgxpool.NewWithConfig(ctx, config)
	if err != nil {
		return err
	}
	// Both pools are new, so that neither has learnt from an earlier set-up.
	wrapped := h.db.adopt(sql.OpenDB(h.db.wrap(h.db.connector())))
	h.cleanUps = append(h.cleanUps, pool.Close, func() { wrapped.Close() })
	db, text := pgxsauna.Wrap(pool), t.annotated(w.n)
	h.contenders[0].method = func(ctx context.Context, q *query) (answer, error) {
		ids, err := fetchNative(ctx, db, text, q.boxArgs(nil, 0))
		return answer{ids: ids}, err
	}
	h.against("sauna+pgx", t.sauna(wrapped, w.n), 1)
	return nil
}

func prepareNativeUnannotated(ctx context.Context, h *heat) error {
	conn, err := pgx.Connect(ctx, h.db.DSN)
	if err != nil {
		return err
	}
	h.cleanUps = append(h.cleanUps, func() { conn.Close(ctx) })
	h.oneClient = true
	selectOne := func(db pgxsauna.Handle) method {
		return func(ctx context.Context, _ *query) (answer, error) {
			ids, err := fetchNative(ctx, db, "SELECT 1", nil)
			return answer{ids: ids, statements: 1}, err
		}
	}
	return h.compareUnannotated(ctx, selectOne(pgxsauna.Wrap(conn)), selectOne(conn))
}

// fetchNative decodes every column, as fetch does, and returns the first.
func fetchNative(ctx context.Context, db pgxsauna.Handle, text string, args []any) (ids []int64, err error) {
	rows, err := db.Query(ctx, text, args...)
	if err != nil {
		return nil, err
	}
	var id int64
	var other any
	into := []any{&id}
	for len(into) < len(rows.FieldDescriptions()) {
		into = append(into, &other)
	}
	_, err = pgx.ForEachRow(rows, into, func() error {
		ids = append(ids, id)
		return nil
	})
	return ids, err
}
