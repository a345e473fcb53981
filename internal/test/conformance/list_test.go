package conformance

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// A point is a row of the table t (id, shop, x, y). Its id is its index.
type point struct{ shop, x, y int }

func createPoints(t *testing.T, d *testdb.Database, random *rand.Rand, n int) []point {
	points, values := make([]point, n), make([]string, n)
	for i := range points {
		points[i] = point{random.IntN(3), random.IntN(100), random.IntN(100)}
		values[i] = fmt.Sprintf("(%d, %d, %d, %d)", i, points[i].shop, points[i].x, points[i].y)
	}
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, shop integer, x integer, y integer)", "INSERT INTO t VALUES "+strings.Join(values, ", "))
	return points
}

// A pointSearch asks for a square of points outside one shop.
type pointSearch struct{ n, below, most, notShop, x, y, side, limit, offset int }

func randomPointSearch(random *rand.Rand) pointSearch {
	s := pointSearch{n: 1 + random.IntN(12), most: []int{3, 1000, 1000}[random.IntN(3)], notShop: random.IntN(4)}
	s.x, s.y, s.side = random.IntN(120), random.IntN(120), []int{0, 5, 15, 40}[random.IntN(4)]
	s.below, s.limit, s.offset = max(s.n-random.IntN(2)*random.IntN(s.n), 1), []int{1, 4, 1000}[random.IntN(3)], random.IntN(2)*random.IntN(8)
	return s
}

func (s pointSearch) sql(list, from string) (string, []any) {
	return fmt.Sprintf("SELECT /* sauna n=%d below=%d relax(x scale=1 max=%d, y scale=1) */ %s FROM %s "+
			"WHERE shop <> ? AND x BETWEEN ? AND ? AND y BETWEEN ? AND ? ORDER BY id LIMIT ? OFFSET ?", s.n, s.below, s.most, list, from),
		[]any{s.notShop, s.x, s.x + s.side, s.y, s.y + s.side, s.limit, s.offset}
}

// solve returns the page and the list's length, by brute force.
func (s pointSearch) solve(points []point) (page []int64, length int) {
	gap := func(v, lo int) int { return max(lo-v, v-lo-s.side, 0) }
	rank := func(id int64) float64 {
		return math.Pow(float64(gap(points[id].x, s.x)), 2) + math.Pow(float64(gap(points[id].y, s.y)), 2)
	}
	var list []int64
	exact := 0
	for id, p := range points {
		if p.shop != s.notShop && gap(p.x, s.x) <= s.most {
			list = append(list, int64(id))
		}
		if p.shop != s.notShop && rank(int64(id)) == 0 {
			exact++
		}
	}
	slices.SortStableFunc(list, func(a, b int64) int { return cmp.Compare(rank(a), rank(b)) })
	length = min(len(list), s.n)
	if exact >= s.below {
		length = exact
	}
	return list[min(s.offset, length):min(s.offset+s.limit, length)], length
}

func TestListsAndTotalsEqualBruteForce(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, random := target.New(t), rand.New(rand.NewPCG(seed(t), 0))
		points := createPoints(t, d, random, 300)
		for _, withStatistics := range []bool{false, true} {
			if withStatistics {
				refreshPoints(t, d)
			}
			db := d.Wrapped(t)
			for i := range searches(t, 12) {
				ctx := t.Context()
				if i%2 == 0 {
					ctx, _ = relax.WithReport(ctx)
				}
				s := randomPointSearch(random)
				page, length := s.solve(points)
				check := func(form, list string, want []int64) {
					t.Helper()
					inner, args := s.sql(list, "t")
					got, err := oracle.IDs(db.QueryContext(ctx, target.Bind(fmt.Sprintf(form, inner)), args...))
					if err != nil || !slices.Equal(got, want) {
						t.Fatalf("%s %v\n got %v, %v\nwant %v", fmt.Sprintf(form, inner), args, got, err, want)
					}
				}
				totals := slices.Repeat([]int64{int64(length)}, len(page))
				check("%s", "id, count(*) OVER ()", page)
				check("%s", "count(*) OVER (), id", totals)
				check("SELECT * FROM (%s) hits ORDER BY id", "*", slices.Sorted(slices.Values(page)))
				check("WITH hits AS (%s) SELECT total FROM hits", "id, count(*) OVER () AS total", totals)
			}
		}
	})
}

func refreshPoints(t *testing.T, d *testdb.Database) {
	if _, err := hist.Refresh(t.Context(), d.Bare(t), hist.Spec{Table: "t", Columns: []string{"x", "y"}}); err != nil {
		t.Fatal(err)
	}
}

// shapeOf returns the names and types of a result's columns, and its last row.
func shapeOf(ctx context.Context, t *testing.T, db *sql.DB, query string) (columns []string, last []any) {
	t.Helper()
	rows, err := db.QueryContext(ctx, query)
	if err != nil {
		t.Fatal(err)
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		t.Fatal(err)
	}
	last = make([]any, len(types))
	pointers := make([]any, len(types))
	for i := range last {
		pointers[i] = &last[i]
	}
	for rows.Next() {
		if err := rows.Scan(pointers...); err != nil {
			t.Fatal(err)
		}
	}
	if err := rows.Err(); err != nil {
		t.Fatal(err)
	}
	for i, c := range types {
		columns = append(columns, fmt.Sprint(c.Name(), " ", c.DatabaseTypeName(), " ", reflect.TypeOf(last[i])))
	}
	return columns, last
}

func TestListsAndTotalsHaveTheStrictShape(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, price decimal(8,2), name varchar(10), day date)",
			"INSERT INTO t VALUES (1, 150, 'a', '2027-03-01'), (2, 210, 'b', '2027-03-02'), (3, 80, 'c', '2027-03-03'), (4, 900, 'd', '2027-03-04')")
		db := d.Wrapped(t)
		const search = "SELECT /* sauna n=3 relax(price) */ t.*, count(*) OVER () FROM t WHERE price BETWEEN 100 AND 200"
		for _, query := range []string{search, "SELECT * FROM (" + search + ") hits"} {
			want, _ := shapeOf(relax.Strict(t.Context()), t, db, query)
			ctx, report := relax.WithReport(t.Context())
			got, last := shapeOf(ctx, t, db, query)
			if total := fmt.Sprintf("%v", last[4]); !slices.Equal(got, want) || total != "3" && total != "[51]" {
				t.Errorf("%s\n got %q with the total %s\nwant %q with 3", query, got, total, want)
			}
			if !report.Relaxed || report.Exact != 1 || len(report.Columns) != 1 || (report.Rows == nil) != (query != search) {
				t.Errorf("%s\nhas the report %+v", query, report)
			}
		}
	})
}

// A write lands just before the outer statement, when the search has found where the list lies.
func TestAListIsReadFromOneSnapshot(t *testing.T) {
	cases := []struct{ name, bound, write, want string }{
		{"a near row goes", "100", "DELETE FROM t WHERE id = 2", "[1 3 4]"},
		{"the box empties", "100", "DELETE FROM t WHERE id < 4", "[4 5]"},
		{"a nearer row comes", "100", "INSERT INTO t VALUES (6, 101)", "[1 2 6]"},
		{"more than n come to match", "100", "UPDATE t SET price = 1", "[1 2 3 4 5]"},
		{"a match goes", "200", "DELETE FROM t WHERE id = 2", "[1 3 4]"},
	}
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, price integer)")
		db := d.Wrapped(t)
		for _, c := range cases {
			d.Exec(t, "DELETE FROM t", "INSERT INTO t VALUES (1, 90), (2, 105), (3, 110), (4, 5000), (5, 9000)")
			written := false
			ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
				if !written && strings.Contains(sent.SQL, "hits") {
					written = true
					d.Exec(t, c.write)
				}
			})
			got, err := oracle.IDs(db.QueryContext(ctx, "SELECT id FROM (SELECT /* sauna n=3 relax(price) */ id FROM t WHERE price <= "+c.bound+") hits ORDER BY id"))
			if err != nil || fmt.Sprint(got) != c.want {
				t.Errorf("%s: got %v, %v, want %s", c.name, got, err, c.want)
			}
		}
	})
}
