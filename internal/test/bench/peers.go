package main

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/relax"
)

// A method is one way to answer a query.
type method func(context.Context, *query) (answer, error)

// An answer holds the keys that a method found, and the statements it took.
type answer struct {
	ids        []int64
	farthest   float64 // the last row's rank, if the statement selects one
	statements int
	leftOut    time.Duration // time that is not to count
}

// fetch reads every column of every row, as an application would.
func fetch(ctx context.Context, db *sql.DB, text string, args []any) (answer, error) {
	a := answer{statements: 1}
	rows, err := db.QueryContext(ctx, text, args...)
	if err != nil {
		return a, err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return a, err
	}
	var id int64
	var other any
	into := []any{&id}
	for _, c := range columns[1:] {
		if c == "miss" {
			into = append(into, &a.farthest)
		} else {
			into = append(into, &other)
		}
	}
	for rows.Next() {
		if err := rows.Scan(into...); err != nil {
			return a, err
		}
		a.ids = append(a.ids, id)
	}
	return a, rows.Err()
}

func (t *table) selectList() string {
	return "id, " + strings.Join(t.data.relaxed(), ", ") + ", payload"
}

// where spells the hard equalities and the box. boxArgs gives its arguments.
func (t *table) where() string {
	var terms []string
	for _, k := range t.data.keys {
		terms = append(terms, k.Name+" = ?")
	}
	for _, a := range t.data.axes {
		terms = append(terms, a.Name+" BETWEEN ? AND ?")
	}
	return " WHERE " + strings.Join(terms, " AND ")
}

func (q *query) boxArgs(args []any, radius float64) []any {
	for k := range q.data.keys {
		args = append(args, q.data.groups[q.group][k])
	}
	for d, s := range q.sides {
		lo, hi := s.widen(radius)
		args = append(args, q.data.axes[d].value(lo, math.Ceil), q.data.axes[d].value(hi, math.Floor))
	}
	return args
}

// rank spells the square of the Euclidean distance, or another norm as it is.
// rankArgs gives its arguments.
func (t *table) rank(norm relax.Norm) string {
	var terms []string
	for _, a := range t.data.axes {
		position, number := a.Name, "?"
		if t.db.postgres() {
			number = "?::float8"
		}
		if a.Type == dataset.Timestamp {
			position = "TIMESTAMPDIFF(SECOND, '1970-01-01', " + a.Name + ")"
			if t.db.postgres() {
				position = "date_part('epoch', " + a.Name + ")"
			}
		}
		term := fmt.Sprintf("greatest(%s - %s, %[2]s - %[1]s, 0) * %[1]s", number, position)
		if norm == relax.Euclidean {
			term = "power(" + term + ", 2)"
		}
		terms = append(terms, term)
	}
	if norm == relax.MaxNorm {
		return "greatest(" + strings.Join(terms, ", ") + ")"
	}
	return strings.Join(terms, " + ")
}

func (q *query) rankArgs() []any {
	var args []any
	for _, s := range q.sides {
		args = append(args, s.lo, s.hi, s.factor)
	}
	return args
}

// indexed names the table and, on MySQL, the B-tree, which the planner would
// give up too soon as a box grows.
func (t *table) indexed() string {
	if t.db.postgres() {
		return t.name
	}
	return t.name + " FORCE INDEX (" + t.name + "_index)"
}

// annotated spells the application's statement.
func (t *table) annotated(n int) string {
	return t.db.Target.Bind(fmt.Sprintf("SELECT /* sauna n=%d relax(%s) */ %s FROM %s%s LIMIT %[1]d",
		n, strings.Join(t.data.relaxed(), ", "), t.selectList(), t.name, t.where()))
}

// sauna runs the annotated statement on a wrapped database. It does not count
// its statements, so that no report is made: see contender.
func (t *table) sauna(db *sql.DB, n int) method {
	text := t.annotated(n)
	return func(ctx context.Context, q *query) (answer, error) {
		if q.options != nil {
			ctx = relax.WithOptions(ctx, q.options...)
		}
		a, err := fetch(ctx, db, text, q.boxArgs(nil, 0))
		a.statements = 0
		return a, err
	}
}

// strict runs the same statement on the bare driver.
func (t *table) strict(n int) method {
	text := t.annotated(n)
	return func(ctx context.Context, q *query) (answer, error) {
		return fetch(ctx, t.db.bare, text, q.boxArgs(nil, 0))
	}
}

// ranked returns a function that finds the nearest rows in a box.
func (t *table) ranked(n int, norm relax.Norm) func(context.Context, *query, float64) (answer, error) {
	text := t.db.Target.Bind(fmt.Sprintf("SELECT %s, %s AS miss FROM %s%s ORDER BY miss LIMIT %d",
		t.selectList(), t.rank(norm), t.indexed(), t.where(), n))
	return func(ctx context.Context, q *query, radius float64) (answer, error) {
		a, err := fetch(ctx, t.db.planned, text, q.boxArgs(q.rankArgs(), radius))
		if norm == relax.Euclidean {
			a.farthest = math.Sqrt(a.farthest)
		}
		return a, err
	}
}

// opt sends one statement, with a radius that only an oracle could know.
func (t *table) opt(n int, norm relax.Norm) method {
	ranked := t.ranked(n, norm)
	return func(ctx context.Context, q *query) (answer, error) { return ranked(ctx, q, q.radius()) }
}

// doubling starts with the box as asked and doubles its sides until n rows come.
// If a nearer row could lie outside, it asks once more with the nth distance.
func (t *table) doubling(n int) method {
	ranked := t.ranked(n, relax.Euclidean)
	return func(ctx context.Context, q *query) (answer, error) {
		for radius, sent := 0.0, 1; sent < 64; radius, sent = 2*radius+0.5, sent+1 {
			a, err := ranked(ctx, q, radius)
			if err == nil && len(a.ids) < n {
				continue
			}
			if err == nil && a.farthest > radius {
				a, err = ranked(ctx, q, a.farthest)
				sent++
			}
			a.statements = sent
			return a, err
		}
		return answer{}, fmt.Errorf("%s has fewer than %d rows", t.name, n)
	}
}

// scan ranks the whole table, which must have no keys.
func (t *table) scan(n int, norm relax.Norm) method {
	text := t.db.Target.Bind(fmt.Sprintf("SELECT %s FROM %s ORDER BY %s LIMIT %d", t.selectList(), t.name, t.rank(norm), n))
	return func(ctx context.Context, q *query) (answer, error) {
		return fetch(ctx, t.db.planned, text, q.rankArgs())
	}
}

// cube spells a row as a point of PostgreSQL's cube extension, with the scales
// of a workload built in.
func (t *table) cube(w workload) string {
	var coordinates []string
	for _, a := range t.data.axes {
		coordinates = append(coordinates, fmt.Sprintf("%s::float8 / %v", a.Name, w.width(a)))
	}
	return "cube(array[" + strings.Join(coordinates, ", ") + "])"
}

// cubeScan walks a GiST index on t.cube in order of distance. Its plan is the
// same for every box, so pgx may keep the statement prepared.
func (t *table) cubeScan(w workload) method {
	corner := "array[" + strings.Repeat(", ?::float8", len(t.data.axes))[2:] + "]"
	text := t.db.Target.Bind(fmt.Sprintf("SELECT %s FROM %s ORDER BY %s <-> cube(%s, %[4]s) LIMIT %d",
		t.selectList(), t.name, t.cube(w), corner, w.n))
	return func(ctx context.Context, q *query) (answer, error) {
		args := make([]any, 2*len(q.sides))
		for d, s := range q.sides {
			args[d], args[len(q.sides)+d] = s.lo/(s.hi-s.lo), s.hi/(s.hi-s.lo)
		}
		return fetch(ctx, t.db.bare, text, args)
	}
}
