package dialect

import "testing"

// Users' indexes hold these expressions, and serve only a search that repeats them.
func TestIndexExpressionsNeverChange(t *testing.T) {
	axis := Axis{Lo: -10, Hi: 500.5, Size: 2.5}
	for _, c := range []struct {
		dialect Dialect
		kind    Kind
		want    string
	}{
		{Postgres, Integer, "(floor((least(greatest(c::float8, '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{Postgres, Decimal, "(floor((least(greatest(trunc(least(greatest(c::numeric, -1e30::float8::numeric), 1e30::float8::numeric), 60)::float8, '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{Postgres, Timestamp, "(floor((least(greatest(date_part('epoch', c), '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{Postgres, Instant, "(floor((least(greatest(date_part('epoch', timezone('UTC', c)), '-10'::float8), '500.5'::float8) - '-12.5'::float8) / '2.5'::float8)::int4)"},
		{MySQL, Integer, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(c + 0e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{MySQL, Decimal, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(c + 0e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{MySQL, Timestamp, "(CAST(FLOOR((LEAST(GREATEST(COALESCE(TO_SECONDS(c) - 62167219200e0, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS SIGNED))"},
		{MySQL, Instant, ""},
		{SQLite, Integer, "(CAST(((min(max(coalesce(c, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS INTEGER))"},
		{SQLite, Decimal, "(CAST(((min(max(coalesce(c, -10e0), -10e0), 500.5e0) - -12.5e0) / 2.5e0) AS INTEGER))"},
		{SQLite, Timestamp, ""},
		{SQLite, Instant, ""},
	} {
		if got := c.dialect.Cell("c", Type{Kind: c.kind}, axis); got != c.want {
			t.Errorf("%s, kind %d:\n got %s\nwant %s", c.dialect.Name(), c.kind, got, c.want)
		}
	}
}
