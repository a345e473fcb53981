package conformance

import (
	"database/sql"
	"database/sql/driver"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/DATA-DOG/go-sqlmock"
	"github.com/lib/pq"

	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

func newShelf(t *testing.T, target testdb.Target, span int) (*shelf, *testdb.Database) {
	tags := "varchar(30)"
	if target.Engine == testdb.Postgres {
		tags = "text[]"
	}
	d := target.New(t)
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, amount integer, mass double precision, due date, fuel varchar(9), grade varchar(9), tags "+tags+")")
	return &shelf{Rand: rand.New(rand.NewPCG(seed(t), 0)), engine: target.Engine, span: span}, d
}

// stock adds n rows, in which a value is NULL once in so many times.
func (s *shelf) stock(t *testing.T, d *testdb.Database, n, nullOnceIn int) {
	tuples := make([]string, n)
	for i := range tuples {
		var row shelfRow
		tuples[i] = fmt.Sprint("(", len(s.rows))
		for column := range row {
			row[column] = s.value(column, nullOnceIn)
			tuples[i] += ", " + shelfLiteral(column, row[column])
		}
		s.rows, tuples[i] = append(s.rows, row), tuples[i]+")"
	}
	for some := range slices.Chunk(tuples, 2000) {
		d.Exec(t, "INSERT INTO t VALUES "+strings.Join(some, ", "))
	}
}

// check compares a page, its report and a count with the model. Before is called before each statement.
func (s *shelf) check(t *testing.T, db *sql.DB, target testdb.Target, q shelfSearch, before func()) {
	t.Helper()
	list := q.solve(s.rows)
	want := list[min(q.offset, len(list)):min(q.offset+q.limit, len(list))]
	literals := s.IntN(3) == 0
	text, args := q.statement("id", literals)
	text = target.Bind(fmt.Sprintf("%s ORDER BY id LIMIT %d OFFSET %d", text, q.limit, q.offset))
	ctx, report := relax.WithReport(t.Context())
	before()
	ids, err := oracle.IDs(db.QueryContext(ctx, text, args...))
	got := make([]float64, len(ids))
	for i, id := range ids {
		got[i] = q.rank(int(id), s.rows[id])
	}
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }
	if err != nil || !slices.EqualFunc(got, want, near) {
		t.Fatalf("%s %v\n got rows %v, %v\nof ranks %v\nwant %v", text, args, ids, err, got, want)
	}
	for i, row := range report.Rows {
		var misses []float64
		for _, d := range q.demands {
			if term, matches := d.term(s.rows[ids[i]][d.column]); !matches {
				misses = append(misses, term)
			}
		}
		isMiss := func(m relax.Miss, term float64) bool {
			d := q.demands[slices.IndexFunc(q.demands, func(d demand) bool { return shelfColumns[d.column] == m.Column })]
			if d.over != d.under { // the column's weight is then that of one side
				return m.Null || near(d.termOf(m.Amount), term)
			}
			r := report.Columns[slices.IndexFunc(report.Columns, func(r relax.Range) bool { return r.Column == m.Column })]
			return near(math.Abs(m.Amount)*r.Weight/r.Scale, term)
		}
		if row.Exact != (got[i] < 0) || !near(row.Distance, max(got[i], 0)) || !slices.EqualFunc(row.Misses, misses, isMiss) {
			t.Fatalf("%s %v\nrow %d is reported as %+v, want rank %v of %v", text, args, ids[i], row, got[i], misses)
		}
	}
	if s.IntN(4) == 0 {
		text, args = q.statement("count(*)", literals)
		before()
		if n, err := oracle.IDs(db.Query(target.Bind(text), args...)); err != nil || int(n[0]) != len(list) {
			t.Fatalf("%s %v\n got %v, %v; want %d", text, args, n, err, len(list))
		}
	}
}

func TestFormulas(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		s, d := newShelf(t, target, 30)
		s.stock(t, d, 90, 8)
		db := d.Wrapped(t)
		for range searches(t, 80) {
			s.check(t, db, target, s.search(), func() {})
		}
	})
}

func TestFormulasInAMock(t *testing.T) {
	target := testdb.Target{Engine: testdb.Postgres}
	s := &shelf{Rand: rand.New(rand.NewPCG(seed(t), 0)), engine: target.Engine, span: 30, rows: make([]shelfRow, 90)}
	values := make([][]driver.Value, len(s.rows))
	for id := range s.rows {
		values[id] = []driver.Value{int64(id)}
		for column := range shelfColumns {
			s.rows[id][column] = s.value(column, 8)
			values[id] = append(values[id], shelfValue(column, s.rows[id][column]))
		}
	}
	db, mock := saunatest.New(t, wrapping.Dialect(target))
	for range searches(t, 600) {
		q := s.search()
		q.hard = 1 // a mock's rows have passed the hard filters
		s.check(t, db, target, q, func() {
			mock.ExpectQuery("sauna").WillReturnRows(sqlmock.NewRows(append([]string{"id"}, shelfColumns[:]...)).AddRows(values...))
		})
	}
}

// NULL lies in no range of a grid or a cube, and statistics count it apart.
func TestFormulasWithStatisticsAndIndexes(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		if target.Engine == testdb.MariaDB {
			return // it has neither
		}
		s, d := newShelf(t, target, 3000)
		s.stock(t, d, 21_000, 100)
		batch := func() {
			db := d.Wrapped(t)
			for range searches(t, 5) {
				s.check(t, db, target, s.search(), func() {})
			}
		}
		advice, err := advise.Advise(t.Context(), d.Wrapped(t), "SELECT /* sauna relax(amount scale=2, mass scale=0.5) */ id FROM t "+
			"WHERE amount BETWEEN 5 AND 9 AND (mass = 1 OR mass BETWEEN 7 AND 9)")
		if err != nil || !strings.Contains(advice.Reasons[0], "A grid") && !strings.Contains(advice.Reasons[0], "A cube") {
			t.Fatalf("want a grid or a cube, got %+v, %v", advice, err)
		}
		if err := advice.Apply(t.Context(), d.Bare(t)); err != nil {
			t.Fatal(err)
		}
		batch()
		if _, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "t", Columns: shelfColumns[:]}); err != nil {
			t.Fatal(err)
		}
		batch()
		s.stock(t, d, 300, 6)
		batch()
	})
}

func TestReportsOfFormulas(t *testing.T) {
	testdb.Each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, pay integer, fuel text, tags text[])", "CREATE INDEX ON t USING gin (tags)",
			"INSERT INTO t VALUES (1, NULL, 'coal', '{gym}'), (2, 120, 'gas', NULL)")
		ctx, report := relax.WithReport(relax.WithOptions(t.Context(), relax.Null("pay", relax.Number(1))))
		_, err := oracle.IDs(d.Wrapped(t).QueryContext(ctx, "SELECT /* sauna relax(pay, fuel, tags) */ id FROM t "+
			"WHERE pay NOT BETWEEN $1 AND $2 AND fuel <> ALL($3) AND (tags IS NULL OR tags @> $4)", 100, 200, "{coal,oil}", "{pool,gym,spa}"))
		got := fmt.Sprintf("%q", report.Columns)
		for _, row := range report.Rows {
			got += fmt.Sprintf(" %.3g %q", row.Distance, row.Misses)
		}
		const want = `["pay any, or unknown" "fuel except oil" "tags with gym, or unknown"] 1 ["pay 20 over"] ` +
			`4.58 ["pay unknown" "fuel coal, which was excluded" "tags without pool, spa"]`
		if err != nil || got != want {
			t.Errorf("got %s, %v\nwant %s", got, err, want)
		}
	})
}

func TestTagsAsGoValues(t *testing.T) {
	day := func(n int) time.Time { return time.Date(2027, 3, n, 0, 0, 0, 0, time.UTC) }
	testdb.Each(t, wrapping.For(testdb.Postgres), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TYPE mood AS ENUM ('a', 'b')", "CREATE TABLE t (id int, words text[], codes bigint[], days date[], blobs bytea[], moods mood[])",
			`INSERT INTO t VALUES (1, '{}', '{}', '{}', '{}', '{}'), (2, '{"a b"}', '{7}', '{2027-03-01}', '{"\\x00ff"}', '{b}')`)
		db := d.Wrapped(t)
		for column, value := range map[string]any{
			"words": []string{"a b", `"`}, "codes": []int64{7, 8}, "days": []time.Time{day(1), day(2)}, "blobs": [][]byte{{0, 255}, {1}}, "moods": "{a,b}",
		} {
			if _, isText := value.(string); target.Name == "pq" && !isText {
				value = pq.Array(value)
			}
			ctx, report := relax.WithReport(t.Context())
			ids, err := oracle.IDs(db.QueryContext(ctx, "SELECT /* sauna relax("+column+") */ id FROM t WHERE "+column+" @> $1", value))
			if err != nil || fmt.Sprint(ids) != "[2 1]" || report.Rows[0].Distance != 2 || report.Rows[1].Misses[0].Amount != 2 {
				t.Errorf("%s: got %v, %v, %+v", column, ids, err, report.Rows)
			}
		}
	})
}

func TestAGINIndexServesTags(t *testing.T) {
	testdb.Each(t, wrapping.For(testdb.Postgres)[:1], func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t AS SELECT id, ARRAY[id % 997, 1000 + id % 991, 2000 + id % 983] AS tags FROM generate_series(1, 20000) id",
			"CREATE INDEX by_tags ON t USING gin (tags)", "ANALYZE t")
		var last steer.Sent
		ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) { last = sent })
		ids, err := oracle.IDs(d.Wrapped(t).QueryContext(ctx, "SELECT /* sauna n=1 relax(tags) */ id FROM t WHERE tags @> $1", "{5,1005,2006}"))
		if err != nil || fmt.Sprint(ids) != "[5]" {
			t.Fatalf("got %v, %v", ids, err)
		}
		if plan := d.Explain(t, last.SQL, last.Args); !strings.Contains(plan, "by_tags") {
			t.Errorf("%s\nhas the plan %s", last.SQL, plan)
		}
	})
}
