package query

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/relax"
)

func TestMain(m *testing.M) { testdb.Main(m) }

var grades = rooms.Metric.Columns[1].Levels

// fill stores 60 rooms, many of them alike, and returns them.
func fill(t *testing.T, target testdb.Target) (*testdb.Database, []room) {
	r := rand.New(rand.NewPCG(1, 1))
	var stored []room
	var values []string
	for id := range int64(60) {
		x := room{id, []string{"Ely", "Rye"}[r.IntN(2)], float64(10 * r.IntN(20)), grades[r.IntN(3)], 1 + 2*r.IntN(3)}
		stored = append(stored, x)
		values = append(values, fmt.Sprintf("(%d, '%s', %v, '%s', %d)", x.ID, x.Town, x.Price, x.Grade, x.Stars))
	}
	r.Shuffle(len(values), func(i, j int) { values[i], values[j] = values[j], values[i] })
	d := target.New(t)
	d.Exec(t, "CREATE TABLE rooms (id bigint, town varchar(9), price double precision, grade varchar(9), stars integer)",
		"INSERT INTO rooms VALUES "+strings.Join(values, ", "))
	return d, stored
}

type search struct {
	town              string
	low, high, weight float64
	grade, n          int
}

func (s search) query() Query {
	return all.Is("town", s.town).Between("price", s.low, s.high).AtLeast("grade", grades[s.grade]).
		Where("stars <> ? -- or price?", 3).OrderDesc("grade").Options(relax.N(s.n), relax.Weight("price", s.weight), relax.Manhattan)
}

// answer ranks the rooms by brute force.
func (s search) answer(stored []room) []Match[room] {
	var list []Match[room]
	exact := 0
	for _, x := range stored {
		distance := s.weight*max(s.low-x.Price, x.Price-s.high, 0)/10 + float64(max(s.grade-slices.Index(grades, x.Grade), 0))
		if x.Town == s.town && x.Stars != 3 {
			list = append(list, Match[room]{Row: x, Exact: distance == 0, Distance: distance})
			if distance == 0 {
				exact++
			}
		}
	}
	slices.SortStableFunc(list, func(a, b Match[room]) int {
		return cmp.Or(cmp.Compare(a.Distance, b.Distance), slices.Index(grades, b.Row.Grade)-slices.Index(grades, a.Row.Grade))
	})
	return list[:min(max(exact, s.n), len(list))]
}

func same(a, b Match[room]) bool {
	return a.Row == b.Row && a.Exact == b.Exact && math.Abs(a.Distance-b.Distance) < 1e-9 && a.Exact == (len(a.Misses) == 0)
}

func TestPagesAndCountAgreeWithBruteForce(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		d, stored := fill(t, target)
		db := d.Wrapped(t)
		r := rand.New(rand.NewPCG(2, 2))
		for range 20 {
			low := float64(10 * r.IntN(24))
			s := search{[]string{"Ely", "Rye"}[r.IntN(2)], low, low + float64(10*r.IntN(12)), float64(1 + r.IntN(2)), r.IntN(3), 1 + r.IntN(12)}
			want := s.answer(stored)
			var got []Match[room]
			for offset := 0; offset <= len(want); offset += 4 {
				page, err := rooms.Find(t.Context(), db, s.query().Limit(4).Offset(offset))
				if err != nil {
					t.Fatalf("%+v: %v", s, err)
				}
				got = append(got, page.Matches...)
			}
			if !slices.EqualFunc(got, want, same) {
				t.Errorf("%+v:\n got %v\nwant %v", s, got, want)
			}
			if rest, err := rooms.Find(t.Context(), db, s.query().Offset(1)); err != nil || !slices.EqualFunc(rest.Matches, want[1:], same) {
				t.Errorf("%+v: with only an offset: %v, %v", s, rest, err)
			}
			if n, err := rooms.Count(t.Context(), db, s.query().Limit(1).Offset(1)); err != nil || n != len(want) {
				t.Errorf("%+v: Count = %d, %v; want %d", s, n, err, len(want))
			}
		}
	})
}

func TestHandlesAndContexts(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d, _ := fill(t, target)
		db, ctx := d.Wrapped(t), t.Context()
		tx, err := db.BeginTx(ctx, nil)
		if err != nil {
			t.Fatal(err)
		}
		defer tx.Rollback()
		conn, err := db.Conn(ctx)
		if err != nil {
			t.Fatal(err)
		}
		defer conn.Close()
		dear := all.AtLeast("price", 200.0)

		for _, handle := range []Querier{db, tx, conn, struct{ Querier }{db}} {
			ctx, outer := relax.WithReport(ctx)
			found, err := rooms.Find(ctx, handle, dear)
			if err != nil || len(found.Matches) != 10 || !found.Relaxed || found.Exact != 0 || len(outer.Rows) != 10 ||
				len(found.Ranges) != 1 || !found.Ranges[0].Widened || found.Matches[0].Misses[0].Column != "price" {
				t.Errorf("%T: got %+v, %v", handle, found, err)
			}
		}
		for name, c := range map[string]struct {
			ctx  context.Context
			q    Query
			want int
		}{
			"strict":            {relax.Strict(ctx), dear, 0},
			"strict matches":    {relax.Strict(ctx), all.AtLeast("price", 0.0), 60},
			"no conditions":     {ctx, all, 60},
			"context's options": {relax.WithOptions(ctx, relax.N(3)), dear.Options(relax.N(5)), 3},
			"context's levels":  {relax.WithOptions(ctx, relax.Levels("grade", "good", "fair", "poor")), all.AtLeast("grade", "good"), 60},
			"empty list":        {ctx, dear.In("grade", nil), 0},
			"raw on relaxed":    {ctx, dear.Where("price >= ?", 200), 0},
			"null on relaxed":   {ctx, dear.IsNull("grade"), 0},
		} {
			found, err := rooms.Find(c.ctx, db, c.q)
			n, countErr := rooms.Count(c.ctx, db, c.q)
			if err != nil || countErr != nil || len(found.Matches) != c.want || n != c.want || !found.Relaxed && found.Exact != c.want {
				t.Errorf("%s: %d rows, %v; count %d, %v; want %d", name, len(found.Matches), err, n, countErr, c.want)
			}
		}
		if _, err := rooms.Find(ctx, d.Bare(t), dear); !errors.Is(err, errNotWrapped) {
			t.Errorf("on a bare driver: %v", err)
		}
	})
}

func TestUnusableDatabases(t *testing.T) {
	bare, _, err := sqlmock.New()
	if err != nil {
		t.Fatal(err)
	}
	defer bare.Close()
	wrapped, _ := saunatest.New(t, driver.SQLite)
	wrapped.Close()
	for db, want := range map[Querier]string{
		nil: "the database is nil", (*sql.DB)(nil): "the database is nil", (*sql.Tx)(nil): "the database is nil",
		bare: "not wrapped", wrapped: "database is closed",
	} {
		if _, err := rooms.Count(t.Context(), db, all); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%T: got %v, want %s", db, err, want)
		}
	}
}

// A stripper is middleware that removes the annotation.
type stripper struct{ *sql.DB }

func (s stripper) QueryContext(ctx context.Context, text string, args ...any) (*sql.Rows, error) {
	if text != dialect.Question {
		text = strings.Replace(text, "/* sauna", "/*", 1)
	}
	return s.DB.QueryContext(ctx, text, args...)
}

func TestLostAnnotationIsAnError(t *testing.T) {
	d, _ := fill(t, testdb.For(testdb.SQLite)[0])
	if _, err := rooms.Find(t.Context(), stripper{d.Wrapped(t)}, all); err == nil || !strings.Contains(err.Error(), "did not report") {
		t.Errorf("got %v", err)
	}
}

func TestPoolIsAskedForItsDialectOnce(t *testing.T) {
	db, _ := saunatest.New(t, driver.MySQL)
	for _, state := range []string{"open", "closed"} {
		if behind, err := databaseBehind(t.Context(), db); behind.engine != engines.Named("mysql") {
			t.Errorf("the %s pool has %v, %v", state, behind.engine, err)
		}
		db.Close()
	}
}

func TestNullInAPlainFieldSaysWhatToDo(t *testing.T) {
	d, _ := fill(t, testdb.For(testdb.SQLite)[0])
	d.Exec(t, "UPDATE rooms SET town = NULL")
	_, err := rooms.Find(t.Context(), d.Wrapped(t), all)
	if err == nil || !strings.Contains(err.Error(), `"town": a string cannot hold NULL: make the field a pointer`) {
		t.Errorf("got %v", err)
	}
}

func days[T any]() *Table[T] {
	return &Table[T]{
		Name: "days", Columns: []string{"day"}, Metric: relax.Metric{Columns: []relax.Column{{Name: "day"}}},
		Fields: func(row *T) []any { return []any{row} },
	}
}

func TestADateReadAsTextFindsItself(t *testing.T) {
	testdb.Each(t, testdb.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE days (day date)", "INSERT INTO days VALUES ('2027-03-02')")
		db := d.Wrapped(t)
		for wanted, exact := range map[string]int{"2027-03-02": 1, "2027-03-03": 0} {
			found, err := days[string]().Find(t.Context(), db, all.Is("day", wanted))
			if err != nil || found.Exact != exact || !slices.Equal(found.Rows(), []string{"2027-03-02"}) {
				t.Errorf("%s: got %+v, %v", wanted, found, err)
			}
		}
	})
}

func TestATimeThatArrivesAsBytesSaysWhatToDo(t *testing.T) {
	db, mock := saunatest.New(t, driver.MySQL)
	mock.ExpectQuery("days").WillReturnRows(sqlmock.NewRows([]string{"day"}).AddRow([]byte("2027-03-02")))
	if _, err := days[time.Time]().Find(t.Context(), db, all); err == nil || !strings.Contains(err.Error(), "add parseTime=true") {
		t.Errorf("got %v", err)
	}
}
