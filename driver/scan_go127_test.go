//go:build go1.27

package driver_test

import (
	"context"
	"database/sql"
	sqldriver "database/sql/driver"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

// Destinations of the application's own.
type (
	room struct {
		Name string
		Area int
	}
	label    string
	instant  time.Time
	recorder struct{ Got string }
	tally    struct{ N pgtype.Int8 } // only pgx can fill it
	refuser  struct{}
)

func (r *recorder) Scan(src any) error         { r.Got = fmt.Sprintf("%T %[1]v", src); return nil }
func (c *tally) ScanInt64(n pgtype.Int8) error { c.N = n; return nil }
func (*refuser) Scan(any) error                { return sql.ErrNoRows }

func fresh[T any]() any { return new(T) }

var destinations = []func() any{
	fresh[any], fresh[string], fresh[*string], fresh[label], fresh[bool], fresh[int8], fresh[int64], fresh[**int], fresh[uintptr],
	fresh[float32], fresh[[]byte], fresh[time.Time], fresh[instant], fresh[time.Duration], fresh[sql.Null[int]],
	fresh[[]string], fresh[*[]string], fresh[[]*int], fresh[[][]int32], fresh[[16]byte], fresh[map[string]any], fresh[netip.Prefix],
	fresh[pgtype.Range[pgtype.Int4]], fresh[pgtype.Array[string]], fresh[pgtype.FlatArray[byte]], fresh[pgtype.PreallocBytes],
	fresh[pgtype.DriverBytes], fresh[pgtype.UndecodedBytes], fresh[pgtype.Numeric], fresh[pgtype.Interval],
	fresh[room], fresh[[]room], fresh[[]label], fresh[recorder], fresh[*recorder], fresh[tally], fresh[refuser],
	func() any { return nil }, func() any { return (*[]string)(nil) }, func() any { return 7 }, func() any { return room{} },
}

// homes has six rows of many types. Row 2 is all NULL, and row 3 as empty as can be.
func homes(t *testing.T) *testdb.Database {
	if _, ok := any(new(stdlib.Rows)).(sqldriver.RowsColumnScanner); !ok {
		t.Skip("this version of pgx does not scan columns itself: run with -modfile=.ci/newest.mod")
	}
	d := testdb.For(testdb.Postgres)[1].New(t)
	d.Exec(t, `CREATE TYPE "Room" AS (name text, area int)`, "CREATE TYPE mood AS ENUM ('calm', 'loud')",
		`CREATE TABLE homes AS SELECT i AS id, i * 100 AS rent, ARRAY['a' || i, 'b,"c"'] AS tags, ARRAY[i, NULL] AS gaps,
			ARRAY[[i, 1], [2, 3]] AS grid, ARRAY[i]::int2[] AS small, jsonb_build_object('Name', 'n' || i, 'Area', i) AS doc,
			int4range(i, 9) AS span, ('10.0.' || i || '.0/24')::cidr AS net, md5(i::text)::uuid AS key, ('x' || i)::bytea AS blob,
			't' || i AS note, i::int8 * 100 AS big, i % 2 = 0 AS even, i / 3.0 AS ratio, (i / 3.0)::float4 AS rough,
			i * interval '1 hour' AS stay, timestamptz '2027-03-13 10:00Z' + i * interval '1 day' AS seen,
			ROW('hall', i)::"Room" AS room, ARRAY[ROW('hall', i)::"Room"] AS rooms, ARRAY['calm']::mood[] AS moods, point(i, 1) AS spot
		FROM generate_series(1, 6) i`,
		"DELETE FROM homes WHERE id = 2", "INSERT INTO homes (id, rent) VALUES (2, 200)",
		"UPDATE homes SET tags = '{}', doc = 'null', span = 'empty', blob = '', note = '', seen = 'infinity' WHERE id = 3")
	return d
}

// pgxPair opens d bare and through Sauna, with the custom types registered.
func pgxPair(t *testing.T, d *testdb.Database) (bare, wrapped *sql.DB) {
	config, err := pgx.ParseConfig(d.DSN)
	must(t, err)
	connector := stdlib.GetConnector(*config, stdlib.OptionAfterConnect(func(ctx context.Context, conn *pgx.Conn) error {
		for _, name := range []string{`"Room"`, `"_Room"`, "mood", "_mood"} {
			loaded, err := conn.LoadType(ctx, name)
			if err != nil {
				return err
			}
			conn.TypeMap().RegisterType(loaded)
		}
		return nil
	}))
	return open(t, connector), open(t, driver.Wrap(connector, driver.Postgres))
}

// A scanned is the outcome of scanning one value into one destination.
type scanned struct {
	row   int
	into  string
	null  bool
	value any
	err   string
}

// scanEveryWay scans each value of a result of one column into each
// destination. Scan can be repeated on a row, but not after a RawBytes.
func scanEveryWay(ctx context.Context, t *testing.T, db *sql.DB, query string, args []any) []scanned {
	t.Helper()
	rows, err := db.QueryContext(ctx, query, args...)
	must(t, err)
	defer rows.Close()
	var all []scanned
	for row := 1; rows.Next(); row++ {
		var value any
		null := rows.Scan(&value) == nil && value == nil
		scan := func(dest any) {
			err := rows.Scan(dest)
			outcome := scanned{row, fmt.Sprintf("%T", dest), null, dest, showError(err)}
			switch borrowed := dest.(type) { // valid only until the next row
			case *sql.RawBytes:
				outcome.value = fmt.Sprintf("%#v", *borrowed)
			case *pgtype.DriverBytes:
				outcome.value = fmt.Sprintf("%#v", *borrowed)
			}
			all = append(all, outcome)
		}
		for _, destination := range destinations {
			scan(destination())
		}
		scan(new(sql.RawBytes))
	}
	must(t, rows.Err())
	return all
}

func TestScanningAsBarePgxDoes(t *testing.T) {
	d := homes(t)
	options := map[string][]any{
		"default": nil,
		"simple":  {pgx.QueryExecModeSimpleProtocol},
		// pgx cannot make a driver.Value of a binary array, yet scans it into a slice.
		"binary": {pgx.QueryResultFormatsByOID{pgtype.TextArrayOID: 1, pgtype.Int4rangeOID: 1, pgtype.JSONBOID: 1, pgtype.CIDROID: 1}},
	}
	searches := []struct {
		name, annotated, plain string
		report                 bool
	}{
		{"read ahead, then streamed", "/* sauna n=3 relax(rent) */ %s FROM homes WHERE rent <= 600 ORDER BY id", "%s FROM homes ORDER BY id", false},
		{"relaxed", "/* sauna n=5 relax(rent) */ %s FROM homes WHERE rent >= 600", "%s FROM homes ORDER BY id DESC LIMIT 5", false},
		{"a reported page", "/* sauna n=5 relax(rent) */ %s FROM homes WHERE rent <= 50 LIMIT 3 OFFSET 1", "%s FROM homes ORDER BY id LIMIT 3 OFFSET 1", true},
	}
	columns := strings.Fields("id tags gaps grid small doc span net key blob note big even ratio rough stay seen room rooms moods spot")
	for option, args := range options {
		bare, wrapped := pgxPair(t, d)
		compare := func(ctx context.Context, t *testing.T, annotated, plain string) {
			got, want := scanEveryWay(ctx, t, wrapped, "SELECT "+annotated, args), scanEveryWay(ctx, t, bare, "SELECT "+plain, args)
			if len(got) != len(want) || len(want) == 0 {
				t.Fatalf("%s: %d outcomes, and %d on bare pgx", annotated, len(got), len(want))
			}
			// What pgx makes of a NULL in a destination that does not suit the column varies from run to run.
			suits := map[string]bool{}
			for _, w := range want {
				suits[w.into] = suits[w.into] || !w.null && w.err == showError(nil)
			}
			for i, w := range want {
				if (!w.null || suits[w.into]) && !reflect.DeepEqual(got[i], w) {
					t.Fatalf("%s:\n got %+v\nwant %+v", annotated, got[i], w)
				}
			}
		}
		for _, s := range searches {
			t.Run(option+"/"+s.name, func(t *testing.T) {
				for _, column := range columns {
					ctx := t.Context()
					if s.report {
						ctx, _ = relax.WithReport(ctx)
					}
					compare(ctx, t, fmt.Sprintf(s.annotated, column), fmt.Sprintf(s.plain, column))
				}
			})
		}
		t.Run(option+"/a relaxed count", func(t *testing.T) {
			compare(t.Context(), t, "/* sauna n=5 relax(rent) */ count(*) FROM homes WHERE rent <= 100", "count(*) FROM homes WHERE id <= 5")
		})
	}
}

func TestScanningARelaxedRowIntoPgxTypes(t *testing.T) {
	_, db := pgxPair(t, homes(t))
	var (
		tags  []string
		doc   map[string]any
		span  pgtype.Range[int]
		net   netip.Prefix
		rooms []room
	)
	row := db.QueryRow("SELECT /* sauna n=2 relax(rent) */ tags, doc, span, net, rooms FROM homes WHERE rent = $1", 420)
	must(t, row.Scan(&tags, &doc, &span, &net, &rooms))
	same(t, "the nearest row", []any{tags, doc, span.Lower, net.String(), rooms},
		[]any{[]string{"a4", `b,"c"`}, map[string]any{"Name": "n4", "Area": 4.0}, 4, "10.0.4.0/24", []room{{"hall", 4}}})
}
