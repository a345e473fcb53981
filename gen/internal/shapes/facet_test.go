package shapes

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	builder "github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// spellFacets spells each facet as its value and count.
func spellFacets[V any](facets []builder.Facet[V], err error) string {
	if err != nil {
		return err.Error()
	}
	var words []string
	for _, f := range facets {
		var value any = f.Value
		switch v := value.(type) {
		case Day:
			value = time.Time(v).UTC().Format(time.DateOnly)
		case time.Time:
			value = v.UTC().Format(time.DateTime)
		case UUID:
			value = v[15]
		}
		if f.Null {
			value = "NULL"
		}
		words = append(words, fmt.Sprintf("%v:%d", value, f.Count))
	}
	return strings.Join(words, " ")
}

// eachQuerier runs f on every driver and on native pgx, after the statements.
func eachQuerier(t *testing.T, targets []testdb.Target, statements []string, f func(*testing.T, builder.Querier)) {
	testdb.Each(t, targets, func(t *testing.T, target testdb.Target) { f(t, open(t, target, statements...)) })
	t.Run(testdb.Native.Name, func(t *testing.T) {
		d := testdb.Native.New(t)
		d.Exec(t, statements...)
		pool, err := pgxpool.New(t.Context(), d.DSN)
		if err != nil {
			t.Fatal(err)
		}
		defer pool.Close()
		f(t, pgxsauna.Wrap(pool))
	})
}

func TestFacetsOfEachType(t *testing.T) {
	eachQuerier(t, testdb.Targets(), itemsTable, func(t *testing.T, db builder.Querier) {
		ctx := t.Context()
		// The first list is relaxed, and the second is not.
		for _, q := range []ItemQuery{NewItemQuery().TinyIs(0), NewItemQuery().N(1).TinyAtMost(5)} {
			for _, c := range [][2]string{
				{spellFacets(q.TinyCounts(ctx, db)), "-5:1 5:1"},
				{spellFacets(q.UnsignedCounts(ctx, db)), "0:1 4000000000:1"},
				{spellFacets(q.RatioCounts(ctx, db)), "0.5:1 1.5:1"},
				{spellFacets(q.SizeCounts(ctx, db)), "size 1:1 size 4:1"},
				{spellFacets(q.FragileCounts(ctx, db)), "false:1 true:1"},
				{spellFacets(q.SpareIs(true).SpareFacets(ctx, db)), "false:1 NULL:1"},
				{spellFacets(q.NoteCounts(ctx, db)), "n:1 NULL:1"},
				{spellFacets(q.StockCounts(ctx, db)), "7:1 NULL:1"},
				{spellFacets(q.SoldCounts(ctx, db)), "2027-03-01 12:00:00:1 NULL:1"},
				{spellFacets(q.MadeCounts(ctx, db)), "2027-03-01:1 2027-03-04:1"},
				{spellFacets(q.PriceCounts(ctx, db)), "{1999}:1 {2249}:1"},
				{spellFacets(q.UUIDCounts(ctx, db)), "1:1 2:1"},
				{spellFacets(q.ContentCounts(ctx, db)), "0s:1 1s:1"},
			} {
				if c[0] != c[1] {
					t.Errorf("got %s, want %s", c[0], c[1])
				}
			}
		}
	})
}

func TestFacetsOfTags(t *testing.T) {
	table := []string{
		`CREATE TABLE stays (id int, perks varchar(20)[], sizes smallint[], views text[], rating real)`,
		`INSERT INTO stays VALUES (1, '{pool,gym,pool}', '{1,2}', '{sea}', 4), (2, '{gym}', '{2}', '{}', 5), (3, NULL, NULL, NULL, 3), (4, '{spa}', '{}', '{}', 1)`,
	}
	eachQuerier(t, testdb.For(testdb.Postgres), table, func(t *testing.T, db builder.Querier) {
		ctx, q := t.Context(), NewStayQuery().N(2).PerksContains("spa").RatingAtMost(4)
		for _, c := range [][2]string{
			{spellFacets(q.PerksCounts(ctx, db)), "gym:1 pool:1 spa:1"},
			{spellFacets(q.N(3).PerksCounts(ctx, db)), "gym:2 pool:1 spa:1"},
			{spellFacets(q.N(1).PerksCounts(ctx, db)), "spa:1"},
			{spellFacets(q.N(1).PerksFacets(ctx, db)), "gym:1 pool:1 spa:1"},
			{spellFacets(q.N(3).SizesCounts(ctx, db)), "size 1:1 size 2:2"},
			{spellFacets(q.ViewsCounts(ctx, db)), "sea:1"},
		} {
			if c[0] != c[1] {
				t.Errorf("got %s, want %s", c[0], c[1])
			}
		}
	})
}
