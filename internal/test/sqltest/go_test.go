package sqltest

import (
	"database/sql"
	"fmt"
	"math/big"
	"net/url"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"
	_ "time/tzdata"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func targetNamed(name string) testdb.Target {
	all := wrapping.Targets()
	return all[slices.IndexFunc(all, func(t testdb.Target) bool { return t.Name == name })]
}

var typedTable = []string{
	"CREATE TABLE t (id integer, n integer, p numeric, d date, at timestamp, c time, s text, k uuid)",
	`INSERT INTO t VALUES (1, 10, 1.5, '2027-03-01', '2027-03-01 10:00', '10:00', 'a', '01000000-0000-0000-0000-000000000000'),
		(2, 20, 2.5, '2027-03-05', '2027-03-01 19:00', '12:00', 'b', '02000000-0000-0000-0000-000000000000'),
		(3, 30, 3.5, '2027-03-09', '2027-03-02 04:00', '14:00', 'c', '03000000-0000-0000-0000-000000000000')`,
}

func TestArgumentForms(t *testing.T) {
	type price int16
	type label string
	n := 29
	day := time.Date(2027, 3, 8, 0, 0, 0, 0, time.UTC)
	const (
		number   = "relax(n) */ id FROM t WHERE n = $1"
		list     = "relax(n) */ id FROM t WHERE n = ANY($1)"
		optional = "relax(n) */ id FROM t WHERE (cardinality($1::int[]) = 0 OR n = ANY($1)) ORDER BY id"
		nullable = "relax(n) */ id FROM t WHERE ($1::int[] IS NULL OR n = ANY($1)) ORDER BY id"
		alike    = "relax(s alike('b' 'x,\"y')) */ id FROM t WHERE s = ANY($1)"
		uuids    = "relax(k alike('02000000-0000-0000-0000-000000000000' '03000000-0000-0000-0000-000000000000')) */ id FROM t WHERE "
	)
	one := []pgtype.ArrayDimension{{Length: 1, LowerBound: 1}}
	cases := []struct {
		only, query string
		arg         any
		want        string
	}{
		{"", number, 29, "3 2"},
		{"", number, uint8(29), "3 2"},
		{"", number, price(29), "3 2"},
		{"", number, &n, "3 2"},
		{"", number, (*int)(nil), ""},
		{"", number, float32(29), "3 2"},
		{"", number, " 29", "3 2"},
		{"", number, sql.NullInt32{Int32: 29, Valid: true}, "3 2"},
		{"", number, sql.Null[int]{V: 29, Valid: true}, "3 2"},
		{"", number, sql.NullInt32{}, ""},
		{"", number, pgtype.Int4{Int32: 29, Valid: true}, "3 2"},
		{"", "relax(p) */ id FROM t WHERE p = $1", pgtype.Numeric{Int: big.NewInt(34), Exp: -1, Valid: true}, "3 2"},
		{"", "relax(d) */ id FROM t WHERE d = $1", pgtype.Date{Time: day, Valid: true}, "3 2"},
		{"", "relax(d) */ id FROM t WHERE d = $1", &day, "3 2"},
		{"", "relax(d) */ id FROM t WHERE d BETWEEN '2027-04-01' AND $1", pgtype.Date{InfinityModifier: pgtype.Infinity, Valid: true}, "3 2"},
		{"", "relax(c) */ id FROM t WHERE c = $1", pgtype.Time{Microseconds: 15 * 3600e6, Valid: true}, "3 2"},
		{"", "relax(s levels('a' 'b' 'c')) */ id FROM t WHERE s = $1", label("c"), "3 2"},
		{"", "relax(s levels('a' 'b' 'c')) */ id FROM t WHERE s = $1", pgtype.Text{String: "c", Valid: true}, "3 2"},
		{"", list, pq.Array([]int64{29, 500}), "3 2"},
		{"", list, pq.Array([]int64(nil)), ""},
		{"", optional, pq.Array([]int64{}), "1 2 3"},
		{"", alike, pq.Array([]string{`x,"y`, "NULL"}), "2"},
		{"", "relax(d) */ id FROM t WHERE d = ANY($1)", pq.Array([]time.Time{day}), "3 2"},
		{"", uuids + "k = $1", pgtype.UUID{Bytes: [16]byte{3}, Valid: true}, "3 2"},
		{"pgx", uuids + "k = $1", [16]byte{3}, "3 2"},
		{"pgx", uuids + "k = ANY($1)", [][16]byte{{3}}, "3 2"},
		{"pgx", list, []int{29, 500}, "3 2"},
		{"pgx", list, &[]price{29}, "3 2"},
		{"pgx", list, [2]int32{29, 500}, "3 2"},
		{"pgx", list, [][]int{{29}, {500}}, "3 2"},
		{"pgx", list, []*int{&n, nil}, "3 2"},
		{"pgx", list, []any{29, nil}, "3 2"},
		{"pgx", list, []int(nil), ""},
		{"pgx", list, pgtype.FlatArray[pgtype.Int4]{{Int32: 29, Valid: true}, {}}, "3 2"},
		{"pgx", list, pgtype.Array[int]{Elements: []int{29}, Dims: one, Valid: true}, "3 2"},
		{"pgx", optional, pgtype.Array[int]{Elements: []int{29}, Dims: one, Valid: true}, "3 2"},
		{"pgx", optional, pgtype.Array[int]{Elements: []int{}, Dims: []pgtype.ArrayDimension{}, Valid: true}, "1 2 3"},
		{"pgx", nullable, pgtype.Array[int]{}, "1 2 3"},
		{"pgx", nullable, []int(nil), "1 2 3"},
		{"pgx", optional, []int{}, "1 2 3"},
		{"pgx", alike, []label{`x,"y`}, "2"},
		{"pgx", "relax(at) */ id FROM t WHERE at = ANY($1)", []time.Time{day}, "3 2"},
		{"pgx", "relax(c) */ id FROM t WHERE c = '10:00'::time + $1::interval", 5 * time.Hour, "3 2"},
		{"pgx", "relax(n) */ id FROM t WHERE id > @least AND n = @n AND id <> @n", pgx.NamedArgs{"n": 11, "least": 1}, "2 3"},
		{"pgx", "relax(n) */ id FROM t WHERE (@n::int IS NULL OR n = @n) LIMIT @size", pgx.StrictNamedArgs{"n": 29, "size": 1}, "3"},
		{"pgx", "relax(n) */ id FROM t WHERE n = COALESCE(@n, n) ORDER BY id", pgx.NamedArgs{}, "1 2 3"},
	}
	testdb.Each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		db := open(t, target, typedTable...)
		for _, c := range cases {
			if c.only == "" || c.only == target.Name || c.only == target.Driver {
				reporting, _ := relax.WithReport(t.Context())
				wantIDs(t.Context(), t, db, c.want, "SELECT /* sauna n=2 "+c.query, c.arg)
				wantIDs(reporting, t, db, c.want, "SELECT /* sauna n=2 "+c.query, c.arg)
			}
		}
	})
}

// Each mode has its own way to send a time, so the nearest row must be the one
// that the strict statement finds equal.
func TestPgxExecModes(t *testing.T) {
	testdb.Each(t, []testdb.Target{targetNamed("pgx"), testdb.Native}, tryExecModes)
}

func tryExecModes(t *testing.T, target testdb.Target) {
	d := target.New(t)
	d.Exec(t, typedTable...)
	at := time.Date(2027, 3, 1, 19, 0, 0, 0, time.FixedZone("", 9*3600))
	for name, mode := range map[string]pgx.QueryExecMode{
		"cache_statement": pgx.QueryExecModeCacheStatement, "cache_describe": pgx.QueryExecModeCacheDescribe,
		"describe_exec": pgx.QueryExecModeDescribeExec, "exec": pgx.QueryExecModeExec, "simple_protocol": pgx.QueryExecModeSimpleProtocol,
	} {
		t.Run(name, func(t *testing.T) {
			inDSN := *d
			inDSN.DSN += "&default_query_exec_mode=" + name
			for db, options := range map[*sql.DB][]any{d.Wrapped(t): {mode}, inDSN.Wrapped(t): nil} {
				search := func(want, text string, args ...any) {
					t.Helper()
					ctx, _ := relax.WithReport(t.Context())
					wantIDs(ctx, t, db, want, "SELECT /* sauna n=2 "+text, slices.Concat(options, args)...)
				}
				search("1 2", "relax(n, p weight=0.5) */ id FROM t WHERE n <= $1 AND p = $2", -5, -2.25)
				search("3 2", "relax(n, s alike('b' 'c')) */ id FROM t WHERE n = ANY($1) AND s = $2 LIMIT $3", []int{29}, "c", 2)
				search("3 2", "relax(n) */ id FROM t WHERE ($1::int IS NULL OR n = $1 + 1)", 28)
				search("3 2", "relax(s levels('a' 'b' 'c')) */ id FROM t WHERE s = $1", "c")
				search("2 3", "relax(n) */ id FROM t WHERE n = ANY($1) ORDER BY id", slices.Concat([]int{21, 32}, sequence(100, 200, 1)))
				equal, err := query(t.Context(), db, "SELECT id FROM t WHERE at = $1", slices.Concat(options, []any{at})...)
				if err != nil {
					t.Fatal(err)
				}
				for range 2 {
					search(equal.ids(), "relax(at) */ id FROM t WHERE at = $1 LIMIT 1", at.Add(time.Minute))
				}
			}
		})
	}
}

func sequence(first, n, step int) []int {
	out := make([]int, n)
	for i := range out {
		out[i] = first + i*step
	}
	return out
}

func TestMySQLDriverZone(t *testing.T) {
	testdb.Each(t, testdb.For(testdb.MySQL, testdb.MariaDB), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, at datetime)",
			"INSERT INTO t VALUES (1, '2024-01-10 07:00'), (2, '2024-01-10 12:00'), (3, '2024-07-10 08:00'), (4, '2024-07-10 07:00')")
		for _, parse := range []string{"true", "false"} {
			local := *d
			local.DSN += "&parseTime=" + parse + "&loc=" + url.QueryEscape("America/New_York")
			db := local.Wrapped(t)
			for month, want := range map[time.Month]string{1: "1", 7: "3"} {
				at := time.Date(2024, month, 10, 12, 5, 0, 0, time.UTC)
				wantIDs(t.Context(), t, db, want, "SELECT /* sauna n=1 relax(at) */ id FROM t WHERE at = ?", at)
				wantIDs(t.Context(), t, db, want, "SELECT /* sauna n=1 relax(at) */ id FROM t WHERE at = CAST(? AS DATETIME) + INTERVAL 1 MINUTE", at)
			}
		}
	})
}

func TestWithOptions(t *testing.T) {
	const text = "SELECT /* sauna n=2 relax(x scale=1, t.y scale=1, kind) */ id FROM t WHERE x = 0 AND y = 0 AND kind = 'a' ORDER BY id"
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, x integer, y integer, kind varchar(5))",
			"INSERT INTO t VALUES (1, 4, 0, 'a'), (2, 0, -5, 'a'), (3, 3, 3, 'a'), (4, 0, 0, 'c'), (5, 359, 0, 'a')")
		for _, c := range []struct {
			want    string
			options []relax.Option
		}{
			{"4 1", nil},
			{"4 1 3 2", []relax.Option{relax.N(4)}},
			{"4 3", []relax.Option{relax.MaxNorm}},
			{"4 1 2", []relax.Option{relax.Manhattan, relax.N(3)}},
			{"4 2", []relax.Option{relax.Weight("x", 10)}},
			{"2 4", []relax.Option{relax.Weight("Y", 0)}},
			{"2 4", []relax.Option{relax.Scale("y", relax.Number(100))}},
			{"4 3", []relax.Option{relax.Max("x", relax.Number(3))}},
			{"4 2", []relax.Option{relax.Toward("x", relax.Down)}},
			{"5 4", []relax.Option{relax.Cycle("x", relax.Number(360))}},
			{"1 3", []relax.Option{relax.Alike("kind", []string{"a", "b"})}},
			{"1 3", []relax.Option{relax.Levels("kind", "a", "b", "c"), relax.Weight("kind", 3)}},
			{"4", []relax.Option{relax.Within(2)}},
			{"1 2", []relax.Option{relax.Category("x", true), relax.Category("y", true)}},
			{"4 1", nil},
		} {
			wantIDs(relax.WithOptions(t.Context(), c.options...), t, db, c.want, text)
		}
		for words, option := range map[string]relax.Option{
			"does not list": relax.Weight("z", 1), "not negative": relax.Weight("x", -1), "limit": relax.N(100_001),
		} {
			if _, err := query(relax.WithOptions(t.Context(), option), db, text); !isRefusal(err, words) {
				t.Errorf("got %v, want a refusal with %q", err, words)
			}
		}
	})
}

func TestSameValuesAsStrict(t *testing.T) {
	columns := map[string]string{
		testdb.Postgres: "f real, m numeric(6,2), at timestamptz, c time, b bytea, j jsonb, ok boolean",
		testdb.MySQL:    "f float, m decimal(6,2), at timestamp NULL, c time, b blob, j json, ok boolean",
		testdb.SQLite:   "f real, m decimal(6,2), at datetime, c time, b blob, j json, ok boolean",
	}
	columns[testdb.MariaDB] = columns[testdb.MySQL]
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (id integer, "+columns[target.Engine]+")", `INSERT INTO t VALUES
			(1, 1234567.89, 19.90, '2024-03-10 10:00:00', '10:00:00', 'ab', '{"a": 1}', true),
			(2, 0.1, 5, '2024-03-11 10:00:00', '11:00:00', '', '[]', false), (3, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`)
		text := target.Bind("SELECT /* sauna relax(id) */ t.*, id + 1, m * 2 /* twice */, coalesce(at, at), NULL, 'x' FROM t WHERE id <= ? ORDER BY id")
		want, err := query(relax.Strict(t.Context()), db, text, 9)
		if err != nil || len(want.rows) != 3 {
			t.Fatal(want, err)
		}
		if got, err := query(t.Context(), db, text, 0); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf(" got %#v, %v\nwant %#v", got, err, want)
		}
	})
}

func TestReportValues(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := open(t, target, "CREATE TABLE t (n integer, p decimal(6,2), d date, c time, s varchar(5))",
			"INSERT INTO t VALUES (12, 0.8, '2024-03-09', '10:30:00', 'b')")
		ctx, report := relax.WithReport(t.Context())
		wantIDs(ctx, t, db, "12", "SELECT /* sauna relax(n, p, d, c, s) */ n FROM t "+
			"WHERE n BETWEEN 5 AND 10 AND p <= 0.7 AND d = '2024-03-10' AND c = '10:00:00' AND s = 'a'")
		day := time.Date(2024, 3, 10, 0, 0, 0, 0, time.UTC)
		want := []relax.Miss{
			{Column: "n", Kind: relax.KindNumber, Wanted: int64(10), Actual: int64(12), Amount: 2},
			{Column: "p", Kind: relax.KindNumber, Wanted: 0.7, Actual: 0.8, Amount: 0.1},
			{Column: "d", Kind: relax.KindDate, Wanted: day, Actual: day.AddDate(0, 0, -1), Amount: -86400},
			{Column: "c", Kind: relax.KindTimeOfDay, Wanted: 10 * time.Hour, Actual: 630 * time.Minute, Amount: 1800},
			{Column: "s", Kind: relax.KindCategory, Wanted: "a", Actual: "b", Amount: 1},
		}
		if len(report.Rows) != 1 || !slices.Equal(report.Rows[0].Misses, want) {
			t.Fatalf(" got %#v\nwant %#v", report.Rows, want)
		}
		wantRange := relax.Range{Column: "n", Scale: 5, Weight: 1, AskedLow: int64(5), AskedHigh: int64(10), Low: int64(5), High: int64(12), Widened: true}
		if !reflect.DeepEqual(report.Columns[0], wantRange) {
			t.Errorf(" got %#v\nwant %#v", report.Columns[0], wantRange)
		}
	})
}

func TestMySQLSortsLargeJSON(t *testing.T) {
	db := open(t, targetNamed("mysql"), "CREATE TABLE t (id integer, j json)",
		"INSERT INTO t VALUES (1, JSON_ARRAY(REPEAT('x', 400000))), (2, JSON_ARRAY(REPEAT('y', 400000)))")
	wantIDs(t.Context(), t, db, "2 1", "SELECT /* sauna relax(id) */ id, j FROM t WHERE id = ?", 3)
}

func TestCommentsReachTheServer(t *testing.T) {
	db := open(t, targetNamed("modernc"), "CREATE TABLE t (id integer)", "INSERT INTO t VALUES (1)")
	for _, end := range []string{" /*trace='1'*/", "; /*trace='1'*/", " /*trace='1'*/;", " -- trace='1'"} {
		ranked := false
		ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
			ranked = ranked || sent.Ranked
			if sent.Search && (!strings.HasPrefix(sent.SQL, "-- name: Find\n") || !strings.Contains(sent.SQL, "trace='1'")) {
				t.Errorf("sent %s", sent.SQL)
			}
		})
		wantIDs(ctx, t, db, "1", "-- name: Find\nSELECT /* sauna relax(id) */ id FROM t WHERE id = 2"+end)
		if !ranked {
			t.Errorf("%q: no ranking was traced", end)
		}
	}
}

func TestHostileTextStaysText(t *testing.T) {
	texts := []string{`'); DROP TABLE t; --`, `*/ OR 1=1 /*`, `a\`, `"?" $1 :a @b`, "`x`", `{a,b}%41`, "é\n\x01"}
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		mark := map[bool]string{true: `"`, false: "`"}[target.Engine == testdb.Postgres]
		db := open(t, target)
		for i, text := range texts {
			table, other := fmt.Sprint("t", i), texts[(i+1)%len(texts)]
			column := mark + strings.ReplaceAll(text, mark, mark+mark) + mark
			if target.Name == "mysql-interpolate" { // it takes any ? for a placeholder
				column = strings.ReplaceAll(column, "?", "")
			}
			p := strings.Fields(target.Bind("? ?"))
			exec(t, db, "CREATE TABLE "+table+" (id integer, "+column+" varchar(40))")
			exec(t, db, "INSERT INTO "+table+" VALUES (1, "+p[0]+"), (2, "+p[1]+"), (3, 'plain')", text, other)
			for _, c := range []relax.Column{{Name: column, Levels: []string{text, other}}, {Name: column, Alike: [][]string{{text, other}}}} {
				statement := "SELECT /* sauna " + relax.Metric{Columns: []relax.Column{c}}.String() + " */ id FROM " + table + " WHERE " + column + " = " + p[0]
				ctx, report := relax.WithReport(steer.WithTrace(t.Context(), func(sent steer.Sent) {
					if _, rest, _ := strings.Cut(sent.SQL, ")) */"); strings.Contains(rest, other) {
						t.Errorf("%q is in %q", other, sent.SQL)
					}
				}))
				wantIDs(ctx, t, db, "2 1", statement, other)
				if len(report.Rows) != 2 || len(report.Rows[1].Misses) != 1 || report.Rows[1].Misses[0].Actual != text {
					t.Errorf("got %#v, want a second row that misses with %q", report.Rows, text)
				}
			}
		}
	})
}
