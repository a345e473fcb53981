package pgxsauna_test

import (
	"testing"

	"github.com/jackc/pgx/v5"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/relax"
)

func TestAnExplanationOnAPool(t *testing.T) {
	pool := flats(t)
	db := pgxsauna.Wrap(pool)
	const named = "SELECT /* sauna n=3 relax(rent) */ id FROM flats WHERE city = @city AND rent BETWEEN @low AND @high ORDER BY id"
	args := pgx.NamedArgs{"city": "Oslo", "low": 900, "high": 1000}
	for _, mode := range []pgx.QueryExecMode{pgx.QueryExecModeCacheStatement, pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol} {
		ctx, why := relax.WithExplanation(t.Context(), "id = ANY($1)", []int{5, 99})
		got, err := ids(db.Query(ctx, named, mode, args))
		if err != nil || got != nearest || why.Verdict != relax.VerdictBeyondN || why.Rank != 4 || why.Distance != 20 {
			t.Errorf("in the mode %v: got %s, %v, and %v", mode, got, err, why)
		}
	}
	ctx, why := relax.WithExplanation(t.Context(), "id = $1", 4)
	if _, err := ids(db.Query(ctx, named, args)); err != nil || len(why.Bars) != 1 || why.Bars[0].Filter != "city = @city" {
		t.Errorf("got %v, %v", why, err)
	}
	ctx, _ = relax.WithExplanation(t.Context(), "id = @id", pgx.NamedArgs{"id": 4})
	if _, err := ids(db.Query(ctx, named, args)); !isRefusal(err) {
		t.Errorf("a named argument of the row gives %v", err)
	}
	wantIdle(t, pool)
}
