package sqltest

import (
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func repeat(n int, separator string, item func(int) string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return strings.Join(items, separator)
}

type oversized struct {
	name, text string
	args       []any
}

// pastLimits returns a statement just past each limit, and some far past.
func pastLimits(target testdb.Target) []oversized {
	const start = "SELECT /* sauna relax(id) */ id FROM t WHERE "
	annotated := func(s string) string { return "SELECT /* sauna " + s + " */ id FROM t WHERE id = 1" }
	label := func(i int) string { return "'" + strconv.Itoa(i) + "'" }
	column := func(i int) string { return "c" + strconv.Itoa(i) }
	params := map[bool]int{true: 32767, false: 65536}[target.Engine == testdb.SQLite]
	return []oversized{
		{"length", start + "id = 1" + strings.Repeat(" ", 1<<20), nil},
		{"length-far", start + "id IN (1" + strings.Repeat(",1", 8<<20) + ")", nil},
		{"nesting", start + strings.Repeat("(", 201) + "id = 1" + strings.Repeat(")", 201), nil},
		{"nesting-far", start + strings.Repeat("CASE WHEN ", 100_000), nil},
		{"columns", annotated("relax(" + repeat(17, ",", column) + ")"), nil},
		{"columns-far", annotated("relax(" + repeat(100_000, ",", column) + ")"), nil},
		{"n", annotated("n=100001 relax(id)"), nil},
		{"n-far", annotated("n=" + strings.Repeat("9", 1e6) + " relax(id)"), nil},
		{"labels", annotated("relax(id levels(" + repeat(1001, " ", label) + "))"), nil},
		{"levels-far", annotated("relax(id levels(" + strings.Repeat("1 ", 500_000) + "))"), nil},
		{"labels-far", annotated("relax(id " + strings.Repeat("alike(1 2)", 100_000) + ")"), nil},
		{"names", start + repeat(17, " AND ", func(i int) string { return "/* sauna as " + column(i) + " */ id = 1" }), nil},
		{"nesting-exists", start + strings.Repeat("EXISTS (SELECT 1 FROM t WHERE ", 201) + "id = 1" + strings.Repeat(")", 201), nil},
		{"nesting-tables", strings.Repeat("SELECT * FROM (", 201) + start + "id = 1" + strings.Repeat(") s", 201), nil},
		{"parameters", target.Bind(start + "id IN (?" + strings.Repeat(",?", params-1) + ")"), make([]any, params)},
		{"parameters-far", start + "id IN (" + repeat(map[bool]int{true: 130_000, false: 500_000}[target.Engine == testdb.Postgres], ",",
			func(i int) string { return strings.Replace(target.Bind("?"), "1", strconv.Itoa(i+1), 1) }) + ")", nil},
	}
}

func TestLimits(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		column := func(i int) string { return "c" + strconv.Itoa(i) }
		db := open(t, target, "CREATE TABLE t (id integer, "+repeat(16, ",", func(i int) string { return column(i) + " integer" })+")",
			"INSERT INTO t VALUES (7"+strings.Repeat(", 1", 16)+")")
		for _, c := range pastLimits(target) {
			ctx := steer.WithTrace(t.Context(), func(steer.Sent) { t.Errorf("%s: a statement was sent", c.name) })
			if _, err := query(ctx, db, c.text, c.args...); !isRefusal(err, "limit") || len(err.Error()) > 200 {
				t.Errorf("%s: got %.300v", c.name, err)
			}
		}
		padded := "abs(id /*" + strings.Repeat(" ", 200_000) + "*/)"
		long := "SELECT /* sauna relax(id) */ id FROM t WHERE " + padded + " IN (0" + strings.Repeat(", 1", 100) + ")"
		if _, err := query(t.Context(), db, long); !isRefusal(err, "limit") {
			t.Errorf("a long expression with many values: got %.300v", err)
		}
		const start = "SELECT /* sauna n=100000 relax(id) */ id FROM t WHERE "
		for _, text := range []string{
			start + strings.Repeat(" ", 1<<20-len(start+"id = 1")) + "id = 1",
			start + strings.Repeat("(", 200) + "id = 1" + strings.Repeat(")", 200),
			"SELECT /* sauna relax(" + repeat(16, ",", column) + ") */ id FROM t WHERE " + repeat(16, " AND ", func(i int) string { return column(i) + " = 2" }),
			"SELECT /* sauna relax(id levels(" + repeat(1000, " ", strconv.Itoa) + ")) */ id FROM t WHERE id = 999",
		} {
			ctx, _ := relax.WithReport(t.Context())
			wantIDs(ctx, t, db, "7", text)
		}
	})
}

// BenchmarkRefusal gives each call a text of its own, so that no cache answers.
func BenchmarkRefusal(b *testing.B) {
	target := targetNamed("modernc")
	db := open(b, target)
	for _, c := range pastLimits(target) {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				if _, err := query(b.Context(), db, c.text+" -- "+strconv.Itoa(i), c.args...); !isRefusal(err, "limit") {
					b.Fatal(err)
				}
			}
		})
	}
}

var firstDay = time.Date(1950, 1, 1, 0, 0, 0, 0, time.UTC)

// listKinds spell the value at each step of a column of listTable.
var listKinds = []struct {
	column string
	at     func(step int) any
}{
	{"n", func(step int) any { return step }},
	{"p", func(step int) any { return float64(step) / 100 }},
	{"d", func(step int) any { return firstDay.AddDate(0, 0, step).Format(time.DateOnly) }},
	{"s", func(step int) any { return "v" + strconv.Itoa(step) }},
}

func literal(v any) string {
	if s, ok := v.(string); ok {
		return "'" + s + "'"
	}
	return fmt.Sprint(v)
}

// listTable holds a row for each step, with that step as its id.
func listTable(t testing.TB, target testdb.Target, steps []int) *sql.DB {
	return open(t, target, "CREATE TABLE t (id integer, n integer, p decimal(10,2), d date, s varchar(10))",
		"INSERT INTO t VALUES "+repeat(len(steps), ",", func(i int) string {
			return "(" + strconv.Itoa(steps[i]) + "," + repeat(len(listKinds), ",", func(k int) string { return literal(listKinds[k].at(steps[i])) }) + ")"
		}))
}

// longList asks for every tenth step.
func longList(target testdb.Target, kind, size int, settings string, bound bool) (text string, args []any) {
	k := listKinds[kind]
	list := repeat(size, ",", func(i int) string {
		if !bound {
			return literal(k.at(10 * i))
		}
		args = append(args, k.at(10*i))
		return "?"
	})
	return target.Bind("SELECT /* sauna n=5 relax(" + k.column + " " + settings + ") */ id FROM t WHERE " + k.column + " IN (" + list + ") ORDER BY id"), args
}

func TestLongLists(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := listTable(t, target, []int{-5, 14, 500, 777, 998, 991, 200_000})
		for kind, k := range listKinds {
			search := func(size int, settings string, bound bool, want string) {
				t.Helper()
				ctx, _ := relax.WithReport(t.Context())
				text, args := longList(target, kind, size, settings, bound)
				wantIDs(ctx, t, db, want, text, args...)
			}
			want := "500 991 998 777 14"
			if k.column == "s" {
				want = "500 -5 14 777 991"
			} else {
				search(100, "", true, "500 991 777 14 -5")
				search(100, "up", true, "500 991 14 777 998")
				search(100, "down", false, "500 777 -5 14")
			}
			if !testing.Short() {
				search(10_000, "", true, want)
				search(10_000, "", false, want)
			}
		}
	})
}

func TestLongListsWithUnevenSides(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		db := listTable(t, target, []int{-5, 14, 500, 777, 998, 991, 200_000})
		for kind, k := range listKinds[:3] {
			search := func(size int, weights relax.Weighting, settings, want string) {
				t.Helper()
				text, args := longList(target, kind, size, settings, true)
				wantIDs(relax.WithOptions(t.Context(), weights), t, db, want, text, args...)
			}
			search(100, relax.Aspect, "over=10", "500 777 -5 14 991")
			search(100, relax.Aspect, "under=0 down", "500 -5 14 777")
			search(2000, relax.Aspect, "over=10", "500 998 777 -5 14")
			if k.column != "d" {
				search(100, relax.Relative, "max=1%", "500 991 777 998")
				search(2000, relax.Relative, "max=1%", "500 991 998 777")
			}
		}
	})
}

func BenchmarkLongList(b *testing.B) {
	for _, target := range testdb.Targets() {
		b.Run(target.Name, func(b *testing.B) {
			db := listTable(b, target, sequence(3, 1000, 10))
			for kind, k := range listKinds {
				for _, size := range []int{1000, 10_000} {
					text, args := longList(target, kind, size, "", true)
					b.Run(fmt.Sprint(k.column, "/", size), func(b *testing.B) {
						benchmarkCount(b, db, 5, text, args...)
					})
				}
			}
		})
	}
}

func benchmarkCount(b *testing.B, db *sql.DB, want int, text string, args ...any) {
	wantCount(b, db, want, text, args...)
	b.ReportAllocs()
	for b.Loop() {
		wantCount(b, db, want, text, args...)
	}
}

func wantCount(t testing.TB, db *sql.DB, want int, text string, args ...any) {
	t.Helper()
	ctx, _ := relax.WithReport(t.Context())
	rows, err := db.QueryContext(ctx, text, args...)
	if err != nil {
		t.Fatalf("%.300v", err)
	}
	defer rows.Close()
	n := 0
	for rows.Next() {
		n++
	}
	if rows.Err() != nil || n != want {
		t.Fatalf("got %d rows, %v; want %d", n, rows.Err(), want)
	}
}

// thousands makes the view v of the numbers below a thousand times the given size.
func thousands(t testing.TB, target testdb.Target, size int) *sql.DB {
	return open(t, target, "CREATE TABLE t (i integer)",
		"INSERT INTO t VALUES "+repeat(1000, ",", func(i int) string { return "(" + strconv.Itoa(i) + ")" }),
		"CREATE VIEW v AS SELECT a.i * 1000 + b.i AS id FROM t a, t b WHERE a.i < "+strconv.Itoa(size))
}

const everyRow = "SELECT /* sauna relax(id) */ id FROM v WHERE id >= 0"

func nearest(n int) string {
	return "SELECT /* sauna n=" + strconv.Itoa(n) + " relax(id) */ id FROM v WHERE id < -100"
}

func TestLargeResults(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		ctx, _ := relax.WithReport(t.Context())
		wantIDs(ctx, t, thousands(t, target, 20), repeat(10_000, " ", strconv.Itoa), nearest(10_000))
		if !testing.Short() {
			wantCount(t, thousands(t, target, 1000), 1e6, everyRow)
		}
	})
}

func BenchmarkLargeResults(b *testing.B) {
	for _, target := range testdb.Engines() {
		for _, size := range []int{1, 10} {
			b.Run(fmt.Sprint(target.Name, "/n/", size*1000), func(b *testing.B) {
				benchmarkCount(b, thousands(b, target, 2*size), size*1000, nearest(size*1000))
			})
			b.Run(fmt.Sprint(target.Name, "/stream/", size*100_000), func(b *testing.B) {
				benchmarkCount(b, thousands(b, target, 100*size), size*100_000, everyRow)
			})
		}
	}
}
