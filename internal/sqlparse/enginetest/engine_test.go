// Package enginetest checks the parser against SQLite. It is apart so that
// fuzzing the parser does not compile and instrument an engine.
package enginetest

import (
	"database/sql"
	"math/rand/v2"
	"strings"
	"testing"

	_ "modernc.org/sqlite"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// randomExpression strings operators together with no regard for precedence.
func randomExpression(rng *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[rng.IntN(len(choices))] }
	if depth == 0 {
		return pick("a", "b", "t.a", "end", "0", "1", "2", "-1", "NULL")
	}
	form := pick("_ AND _", "_ AND _", "_ OR _", "(_)", "(_)", "NOT _", "_ < _", "_ <= _", "_ = _", "_ >= _", "_ > _",
		"_ <> _", "_ + _", "_ BETWEEN _ AND _", "_ IN (_, _)", "_ IS NULL", "_ IS TRUE", "_ IS FALSE", "_ IS _",
		"CASE WHEN _ THEN _ END", "a <= coalesce(_, a)", "(_ IS NULL OR b = _)", "(SELECT _)", "_ LIKE _")
	pieces := strings.Split(form, "_")
	for i := range pieces[1:] {
		pieces[i] += randomExpression(rng, rng.IntN(depth))
	}
	return strings.Join(pieces, "")
}

func join[T any](items []T, separator string, spell func(T) string) string {
	spelled := make([]string, len(items))
	for i, item := range items {
		spelled[i] = spell(item)
	}
	return strings.Join(spelled, separator)
}

// rebuild spells a term from its parts, as a rewrite does.
func rebuild(st *sqlparse.Statement, term sqlparse.Term) string {
	c, original := term.Condition, "("+st.Source(term.Span)+")"
	if c == nil {
		return original
	}
	source := func(v sqlparse.Value) string { return st.Source(v.Span) }
	text := st.Source(c.Column.Span)
	switch c.Op {
	case sqlparse.Between:
		text += " BETWEEN " + join(c.Values, " AND ", source)
	case sqlparse.In:
		text += " IN (" + join(c.Values, ", ", source) + ")"
	default:
		ops := [...]string{
			sqlparse.Equal: " = ", sqlparse.Less: " < ", sqlparse.LessOrEqual: " <= ",
			sqlparse.Greater: " > ", sqlparse.GreaterOrEqual: " >= ",
			sqlparse.IsTrue: " IS TRUE", sqlparse.IsFalse: " IS FALSE",
		}
		text += ops[c.Op] + join(c.Values, "", source)
	}
	for _, g := range c.Guards {
		test := "(" + source(g.Value) + ")"
		if g.Kind == sqlparse.WhenNull {
			test += " IS NULL"
		}
		text = "CASE WHEN " + test + " THEN " + original + " ELSE " + text + " END"
	}
	return text
}

func TestRebuiltTermsSelectTheSameRows(t *testing.T) {
	db, err := sql.Open("sqlite", ":memory:")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	db.SetMaxOpenConns(1)
	_, err = db.ExecContext(t.Context(), `CREATE TABLE t AS WITH v(n) AS (VALUES (NULL), (0), (1), (2))
		SELECT x.n AS a, y.n AS b, z.n AS end FROM v x, v y, v z`)
	if err != nil {
		t.Fatal(err)
	}
	matches := func(where string) (ids sql.NullString, err error) {
		err = db.QueryRowContext(t.Context(), "SELECT group_concat(rowid ORDER BY rowid) FROM t WHERE "+where).Scan(&ids)
		return ids, err
	}
	rng, conditions := rand.New(rand.NewPCG(1, 2)), 0
	for range 5000 {
		where := randomExpression(rng, 1+rng.IntN(4))
		want, err := matches(where)
		if err != nil {
			continue // not every such string is SQL
		}
		st, err := sqlparse.Parse("SELECT /* sauna */ a FROM t WHERE "+where, sqlparse.SQLite)
		if err != nil {
			t.Fatalf("%s: %v", where, err)
		}
		rebuilt := join(st.Select.Terms, " AND ", func(term sqlparse.Term) string {
			if term.Condition != nil {
				conditions++
			}
			return rebuild(st, term)
		})
		if got, err := matches(rebuilt); err != nil || got != want {
			t.Errorf("%s\nselects other rows as %s (%v)", where, rebuilt, err)
		}
	}
	if conditions < 500 {
		t.Errorf("only %d conditions were compared", conditions)
	}
}
