package pgxsauna_test

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sauna-sql/sauna/driver/pgxsauna"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

var modes = []pgx.QueryExecMode{
	pgx.QueryExecModeCacheStatement, pgx.QueryExecModeCacheDescribe, pgx.QueryExecModeDescribeExec,
	pgx.QueryExecModeExec, pgx.QueryExecModeSimpleProtocol,
}

// typed returns a database with six rows of many types, each growing with the id.
func typed(t *testing.T) *testdb.Database {
	d := testdb.Native.New(t)
	d.Exec(t, "CREATE TYPE mood AS ENUM ('sad', 'calm', 'glad')", "CREATE TYPE unregistered AS ENUM ('x')", "CREATE TYPE pair AS (a integer, b text)",
		`CREATE TABLE t AS SELECT i AS id, 10 * i AS n, i + 0.5 AS p, i * 1.5::real AS f, chr(96 + i) AS s, date '2027-03-01' + 4 * i AS d,
			timestamptz '2027-03-01 00:00Z' + i * interval '4h' AS at, time '08:00' + i * interval '1h' AS clock,
			('0' || i || repeat('0', 30))::uuid AS k, ARRAY[i, i + 1] AS list, jsonb_build_object('i', i) AS doc, int4range(i, i + 3) AS span,
			('10.0.0.' || i)::inet AS ip, (enum_range(NULL::mood))[(i + 1) / 2] AS mood, ROW(i, 'b')::pair AS pair, 'x'::unregistered AS other,
			nullif(i % 2, 0) AS odd, repeat('z', i - 1)::bytea AS raw, i * interval '1h' AS lasts
		FROM generate_series(1, 6) i`)
	return d
}

func registerTypes(c *pgxpool.Config) {
	c.AfterConnect = func(ctx context.Context, conn *pgx.Conn) error {
		for _, name := range []string{"mood", "_mood", "pair"} {
			loaded, err := conn.LoadType(ctx, name)
			if err != nil {
				return err
			}
			conn.TypeMap().RegisterType(loaded)
		}
		return nil
	}
}

// eachMode runs f with each exec mode, as a leading argument and as the connection's default.
func eachMode(t *testing.T, f func(t *testing.T, pool *pgxpool.Pool, options ...any)) {
	d := typed(t)
	for _, mode := range modes {
		t.Run(mode.String()+" argument", func(t *testing.T) { f(t, newPool(t, d, registerTypes), mode) })
		t.Run(mode.String()+" default", func(t *testing.T) {
			f(t, newPool(t, d, registerTypes, func(c *pgxpool.Config) { c.ConnConfig.DefaultQueryExecMode = mode }))
		})
	}
}

var errRewrite = errors.New("no rewriting today")

// A rewriter fills in {n}, and passes its own value before the caller's.
type rewriter struct {
	n   int
	err error
}

func (r rewriter) RewriteQuery(_ context.Context, _ *pgx.Conn, sql string, args []any) (string, []any, error) {
	return strings.ReplaceAll(sql, "{n}", "$1"), append([]any{r.n}, args...), r.err
}

func TestArguments(t *testing.T) {
	march := time.Date(2027, 3, 1, 0, 0, 0, 0, time.UTC)
	hours := pgtype.Interval{Microseconds: (13 * time.Hour).Microseconds(), Valid: true}
	cases := []struct {
		relax, where string
		arg          any
		want         string
	}{
		{"n", "n = $1", pgtype.Int4{Int32: 29, Valid: true}, "[3 2]"},
		{"n", "n = $1", &pgtype.Int8{Int64: 31, Valid: true}, "[3 4]"},
		{"n", "n = $1", pgtype.Int4{}, "[]"},
		{"n", "n = $1", (*int)(nil), "[]"},
		{"n", "($1::int IS NULL OR n = $1)", pgtype.Int4{}, "[1 2 3 4 5 6]"},
		{"n", "($1::int IS NULL OR n = $1)", pgtype.Int4{Int32: 58, Valid: true}, "[6 5]"},
		{"p", "p = $1", pgtype.Numeric{Int: big.NewInt(325), Exp: -2, Valid: true}, "[3 2]"},
		{"p", "p = coalesce($1, p)", pgtype.Numeric{}, "[1 2 3 4 5 6]"},
		{"f", "f >= $1", pgtype.Float4{Float32: 20, Valid: true}, "[6 5]"},
		{"s alike('c' 'f')", "s = $1", pgtype.Text{String: "c", Valid: true}, "[3 6]"},
		{"s", "s = $1", pgtype.Text{}, "[]"},
		{"d", "d = $1", pgtype.Date{Time: march.AddDate(0, 0, 11), Valid: true}, "[3 2]"},
		{"d", "d <= $1", pgtype.Date{InfinityModifier: pgtype.Infinity, Valid: true}, "[1 2 3 4 5 6]"},
		{"at", "at = $1", pgtype.Timestamptz{Time: march.Add(13 * time.Hour), Valid: true}, "[3 4]"},
		{"at", "at = $1", march.Add(11 * time.Hour).In(time.FixedZone("", 9*3600)), "[3 2]"},
		{"at", "at = timestamptz '2027-03-01 00:00Z' + $1::interval", hours, "[3 4]"},
		{"clock", "clock = $1", pgtype.Time{Microseconds: (10*time.Hour + 50*time.Minute).Microseconds(), Valid: true}, "[3 2]"},
		{"n", "n = ANY($1)", []int32{29, 58}, "[3 6]"},
		{"s alike('c' 'f')", "s = ANY($1)", []string{"c", "z"}, "[3 6]"},
		{"k", "k = $1", pgtype.UUID{Bytes: [16]byte{3}, Valid: true}, "[3 1]"},
		{"mood", "mood = $1 AND id % 2 = 0", "glad", "[6 2]"},
		{"mood levels('sad' 'calm' 'glad')", "mood = $1 AND id % 2 = 0", "glad", "[6 4]"},
		{"n", "n = 29 AND list && $1", []int32{1, 5}, "[4 1]"},
		{"n", "n = @n AND id <> @not", pgx.NamedArgs{"n": pgtype.Int4{Int32: 29, Valid: true}, "not": 2}, "[3 4]"},
		{"n", "n = ANY(@n)", pgx.StrictNamedArgs{"n": []int32{29, 58}}, "[3 6]"},
		{"n", "n = {n}", rewriter{n: 29}, "[3 2]"},
	}
	eachMode(t, func(t *testing.T, pool *pgxpool.Pool, options ...any) {
		db := pgxsauna.Wrap(pool)
		reporting, _ := relax.WithReport(t.Context())
		for _, c := range cases {
			sql := "SELECT /* sauna n=2 relax(" + c.relax + ") */ id FROM t WHERE " + c.where + " ORDER BY id"
			for _, ctx := range []context.Context{t.Context(), reporting} {
				if got, err := ids(db.Query(ctx, sql, append(options, c.arg)...)); got != c.want {
					t.Errorf("%s with %+v: got %s, %v; want %s", c.where, c.arg, got, err, c.want)
				}
			}
		}
	})
}

// pgx takes its leading options in any order.
func TestOptionsAfterARewriter(t *testing.T) {
	db := pgxsauna.Wrap(newPool(t, typed(t)))
	for where, args := range map[string][]any{
		"n = @n":               {pgx.NamedArgs{"n": 29}, pgx.QueryExecModeSimpleProtocol},
		"n = {n} AND id <> $2": {rewriter{n: 29}, pgx.QueryExecModeSimpleProtocol, 4},
	} {
		rows, err := db.Query(t.Context(), "SELECT /* sauna n=2 relax(n) */ id FROM t WHERE "+where, args...)
		must(t, err)
		format := rows.FieldDescriptions()[0].Format
		if got, err := ids(rows, nil); got != "[3 2]" || format != pgx.TextFormatCode {
			t.Errorf("%s: got %s, %v, in format %d", where, got, err, format)
		}
	}
}

type record struct {
	ID   int
	P    pgtype.Numeric
	At   time.Time
	K    pgtype.UUID
	List []int32
	Doc  map[string]int
	Span pgtype.Range[pgtype.Int4]
	IP   netip.Prefix
	Mood string
	Pair struct {
		A int
		B string
	}
	Other string
	Odd   *int
	Raw   []byte
	Lasts time.Duration
}

const recordColumns = "id, p, at, k, list, doc, span, ip, mood, pair, other, odd, raw, lasts"

// A scanner is a pgx.RowScanner.
type scanner struct{ values []any }

func (s *scanner) ScanRow(rows pgx.Rows) (err error) {
	s.values, err = rows.Values()
	return err
}

func collect[T any](to pgx.RowToFunc[T]) func(pgx.Rows) (any, error) {
	return func(rows pgx.Rows) (any, error) { return pgx.CollectRows(rows, to) }
}

var readers = map[string]func(pgx.Rows) (any, error){
	"by name":     collect(pgx.RowToStructByName[record]),
	"by position": collect(pgx.RowToAddrOfStructByPos[record]),
	"maps":        collect(pgx.RowToMap),
	"a scanner":   collect(pgx.RowTo[scanner]),
	"Values":      collect(pgx.CollectableRow.Values),
	"RawValues": collect(func(row pgx.CollectableRow) (string, error) {
		return fmt.Sprintf("%#v", row.RawValues()), nil
	}),
	"FieldDescriptions": collect(func(row pgx.CollectableRow) (described []string, _ error) {
		for _, f := range row.FieldDescriptions() {
			described = append(described, fmt.Sprint(f.Name, f.DataTypeOID, f.DataTypeSize, f.TypeModifier, f.Format))
		}
		return described, nil
	}),
	"ForEachRow": func(rows pgx.Rows) (any, error) {
		var id, sum int
		into := make([]any, strings.Count(recordColumns, ",")+1)
		into[0] = &id
		tag, err := pgx.ForEachRow(rows, into, func() error { sum = 10*sum + id; return nil })
		return fmt.Sprint(tag, sum), err
	},
}

// Near rows, rows that were read ahead and streamed rows all read as bare pgx's do.
func TestRowsReadAsOnBarePgx(t *testing.T) {
	eachMode(t, func(t *testing.T, pool *pgxpool.Pool, options ...any) {
		db := pgxsauna.Wrap(pool)
		const sql = "SELECT /* sauna n=3 relax(n) */ " + recordColumns + " FROM t WHERE n <= $1 AND id > $2 ORDER BY id"
		for _, c := range []struct{ bound, bareBound, after int }{{10, 30, 0}, {30, 30, 0}, {60, 60, 0}, {10, 10, 6}} {
			for name, read := range readers {
				rows, _ := pool.Query(t.Context(), sql, append(options, c.bareBound, c.after)...)
				want, err := read(rows)
				must(t, err)
				rows, _ = db.Query(t.Context(), sql, append(options, c.bound, c.after)...)
				if got, err := read(rows); err != nil || !reflect.DeepEqual(got, want) {
					t.Errorf("%s, %+v:\n got %+v, %v\nwant %+v", name, c, got, err, want)
				}
			}
		}
		var count pgtype.Int8
		must(t, db.QueryRow(t.Context(), "SELECT /* sauna n=3 relax(n) */ count(*) FROM t WHERE n <= $1", append(options, 10)...).Scan(&count))
		if count.Int64 != 3 {
			t.Errorf("counted %d", count.Int64)
		}
	})
}

func TestScanErrorsAreBarePgxs(t *testing.T) {
	pool := newPool(t, typed(t))
	const sql = "SELECT /* sauna n=3 relax(n) */ s FROM t WHERE n <= 10 AND id > $1 ORDER BY id"
	for _, dest := range [][]any{{new(time.Time)}, {}, {new(string), new(string)}, {new(pgtype.DriverBytes)}} {
		for _, after := range []int{0, 6} {
			want := pool.QueryRow(t.Context(), sql, after).Scan(dest...)
			got := pgxsauna.Wrap(pool).QueryRow(t.Context(), sql, after).Scan(dest...)
			// Newer releases of pgx name the column, but not in ScanRow.
			unnamed := func(err error) string { return strings.Replace(fmt.Sprint(err), " (col: s)", "", 1) }
			if want == nil || unnamed(got) != unnamed(want) || errors.Is(got, pgx.ErrNoRows) != errors.Is(want, pgx.ErrNoRows) {
				t.Errorf("%T after %d: got %v, want %v", dest, after, got, want)
			}
		}
	}
}

func TestAReportIsTheSameAsThroughDatabaseSQL(t *testing.T) {
	d := typed(t)
	const sql = `SELECT /* sauna n=3 relax(n, p, f, s, d, at, clock, k, mood) */ id FROM t WHERE n < 5 AND p > 9 AND f = 2 AND s = 'q'
		AND d = '2027-03-02' AND at > '2027-04-01Z' AND clock < '07:00' AND k = '02000000-0000-0000-0000-000000000000' AND mood = 'glad' ORDER BY id`
	ctx, want := relax.WithReport(t.Context())
	must(t, throughDatabaseSQL(t, d).QueryRowContext(ctx, sql).Scan(new(int)))
	for _, mode := range modes {
		ctx, got := relax.WithReport(t.Context())
		must(t, pgxsauna.Wrap(newPool(t, d, registerTypes)).QueryRow(ctx, sql, mode).Scan(new(int)))
		if len(got.Rows) != 3 || !reflect.DeepEqual(got.Rows, want.Rows) || !slices.EqualFunc(got.Columns, want.Columns, samePrint) {
			t.Errorf("%s:\n got %+v\nwant %+v", mode, got, want)
		}
	}
}

func samePrint[T any](a, b T) bool { return fmt.Sprint(a) == fmt.Sprint(b) }
