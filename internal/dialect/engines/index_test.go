package engines

import (
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/mysql"
	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/dialect/sqlite"
)

// Users' indexes hold these expressions, and serve only a search that repeats them.
func TestIndexExpressionsNeverChange(t *testing.T) {
	binning := dialect.Binning{Lo: -10, Hi: 500.5, Size: 2.5}
	for _, c := range []struct {
		engine dialect.Dialect
		kind   dialect.Kind
		want   string
	}{
		{postgres.Dialect, dialect.Integer, "(floor((least(greatest(c::float8, '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{postgres.Dialect, dialect.Decimal, "(floor((least(greatest(trunc(least(greatest(c::numeric, -1e30::float8::numeric), 1e30::float8::numeric), 60)::float8, '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{postgres.Dialect, dialect.Timestamp, "(floor((least(greatest(date_part('epoch', c), '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{postgres.Dialect, dialect.Instant, "(floor((least(greatest(date_part('epoch', timezone('UTC', c)), '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{mysql.Dialect, dialect.Integer, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(c + 0e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{mysql.Dialect, dialect.Decimal, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(c + 0e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{mysql.Dialect, dialect.Timestamp, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(TO_SECONDS(c) - 62167219200e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{mysql.Dialect, dialect.Instant, ""},
		{sqlite.Dialect, dialect.Integer, "(CAST(((min(max(coalesce(c, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS INTEGER))"},
		{sqlite.Dialect, dialect.Decimal, "(CAST(((min(max(coalesce(c, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS INTEGER))"},
		{sqlite.Dialect, dialect.Timestamp, ""},
		{sqlite.Dialect, dialect.Instant, ""},
	} {
		if got := c.engine.(dialect.Indexing).Cell("c", dialect.Type{Kind: c.kind}, binning); got != c.want {
			t.Errorf("%s, kind %d:\n got %s\nwant %s", c.engine.Name(), c.kind, got, c.want)
		}
	}
}
