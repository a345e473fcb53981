package main

import (
	"context"
	"math"
	"slices"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/examples/libraries/search"
	"github.com/sauna-sql/sauna/examples/libraries/withpgxpool"
	"github.com/sauna-sql/sauna/examples/libraries/withsqlcpgx"
	generated "github.com/sauna-sql/sauna/examples/libraries/withsqlcpgx/flights"
	"github.com/sauna-sql/sauna/hist"
)

func TestSqlcOnNativePgx(t *testing.T) {
	fx := newFixture(t, pgxTarget)
	pool, err := pgxpool.New(t.Context(), fx.DSN)
	must(t, err)
	defer pool.Close()

	check := func(t *testing.T) {
		store := withsqlcpgx.New(pool) // a new wrapping looks for statistics at once
		for _, find := range []func(context.Context, search.Form) ([]generated.ListFlightsRow, int64, error){store.Page, store.ConsistentPage} {
			fetch := func(f search.Form) (page, error) {
				found, total, err := find(t.Context(), f)
				return newPage(found, total, func(m generated.ListFlightsRow) row { return row{m.ID, m.Origin, int(m.Price), m.Departs.Time} }), err
			}
			for _, c := range forms {
				checkPages(t, c.form, fetch)

				// A NULL price gives the list of a bound that no flight breaks.
				c.form.MaxPrice = math.MaxInt32
				checkPages(t, c.form, func(f search.Form) (page, error) {
					f.MaxPrice = 0
					return fetch(f)
				})
			}
		}
	}
	t.Run("without statistics", check)

	ctx, stop := context.WithTimeout(t.Context(), time.Minute)
	defer stop()
	go func() {
		defer stop()
		for ctx.Err() == nil {
			if stored, _ := hist.List(ctx, fx.db); len(stored) > 0 {
				return
			}
			time.Sleep(10 * time.Millisecond)
		}
	}()
	ended := withsqlcpgx.KeepStatistics(ctx, pool)
	if stored, err := hist.List(t.Context(), fx.db); len(stored) != 1 {
		t.Fatalf("the job ended with %v, and stored %v, %v", ended, stored, err)
	}
	t.Run("with statistics", check)
}

func TestFaresOnNativePgx(t *testing.T) {
	pool, err := pgxpool.New(t.Context(), newFixture(t, pgxTarget).DSN)
	must(t, err)
	defer pool.Close()
	var prices []int64
	for _, f := range flights() {
		if visible(f) {
			prices = append(prices, int64(f.price))
		}
	}
	slices.Sort(prices)
	got, err := withpgxpool.Fares(t.Context(), pgxsauna.Wrap(pool), tenant, 0)
	if !slices.EqualFunc(got, prices[:3], func(f withpgxpool.Fare, price int64) bool { return f.Price == price }) {
		t.Errorf("got %v, %v; want the prices %v", got, err, prices[:3])
	}
}
