package pgxsauna_test

import (
	"database/sql"
	"fmt"
	"reflect"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/driver/query"
	"github.com/sauna-sql/sauna/driver/query/testdata/frozen"
	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func throughDatabaseSQL(t *testing.T, d *testdb.Database) *sql.DB {
	return d.Via(testdb.Target{Engine: testdb.Postgres, Driver: "pgx"}).Wrapped(t)
}

func TestBuilders(t *testing.T) {
	ctx, d := t.Context(), testdb.Native.New(t)
	d.Exec(t, "CREATE TABLE flats (id bigint, floor integer, rent numeric, free date, energy char(1), area varchar(9))",
		`INSERT INTO flats SELECT i, nullif(i % 3, 0), 700.25 + 50 * i, date '2027-03-01' + i, chr(65 + i % 3), 'north' FROM generate_series(1, 9) i`)
	flats, reference := frozen.NewFlatQuery, throughDatabaseSQL(t, d)
	for _, mode := range modes {
		db := pgxsauna.Wrap(newPool(t, d, func(c *pgxpool.Config) { c.ConnConfig.DefaultQueryExecMode = mode }))
		check := func(on query.Querier) {
			for size, q := range map[int]frozen.FlatQuery{
				3: flats().RentAtMost(760).EnergyAtLeast("B").AreaIn("north", "south").FreeLessThan(time.Date(2027, 3, 3, 0, 0, 0, 0, time.UTC)),
				9: flats().RentAtMost(5000).OrderByRentDesc(),
				0: flats().RentAtMost(760).Where("id > ?", 9),
			} {
				want, err := q.Find(ctx, reference)
				must(t, err)
				if got, err := q.Find(ctx, on); err != nil || len(got.Matches) != size || !reflect.DeepEqual(got.Matches, want.Matches) {
					t.Errorf("%s:\n got %+v, %v\nwant %+v", mode, got.Matches, err, want.Matches)
				}
				if n, err := q.Count(ctx, on); err != nil || n != size {
					t.Errorf("%s: counted %d, %v; want %d", mode, n, err, size)
				}
			}
		}
		check(db)
		must(t, pgx.BeginFunc(ctx, db, func(tx pgx.Tx) error { check(db.With(tx)); return nil }))
	}
}

// A builder's fields may be of any sql.Scanner, which sees the values as the driver gives them.
func TestBuildersGetTheValuesOfPgxsDriver(t *testing.T) {
	d := typed(t)
	read := func(on query.Querier, bound int) (lines []string) {
		rows, err := on.QueryContext(t.Context(),
			"SELECT /* sauna n=3 relax(n) */ *, doc::json, '<a/>'::xml, id::oid AS o, id > 1, at::timestamp, 'infinity'::date FROM t WHERE n <= $1 ORDER BY id", bound)
		must(t, err)
		defer rows.Close()
		types, err := rows.ColumnTypes()
		must(t, err)
		values := make([]any, len(types))
		for rows.Next() {
			for i := range values {
				values[i] = new(any)
			}
			must(t, rows.Scan(values...))
			for i, value := range values {
				lines = append(lines, fmt.Sprintf("%s %T %[2]v", types[i].DatabaseTypeName(), *value.(*any)))
			}
		}
		must(t, rows.Err())
		return lines
	}
	db, reference := pgxsauna.Wrap(newPool(t, d, registerTypes)), throughDatabaseSQL(t, d)
	for _, bound := range []int{10, 60} {
		got, want := read(db, bound), read(reference, bound)
		if len(got) != len(want) || len(got) == 0 {
			t.Fatalf("got %d values, want %d", len(got), len(want))
		}
		for i := range got {
			if got[i] != want[i] {
				t.Errorf("got %s, want %s", got[i], want[i])
			}
		}
	}
}
