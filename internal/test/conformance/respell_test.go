package conformance

import (
	"database/sql"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
)

func TestRespellingKeepsTheRows(t *testing.T) {
	table, columns := oracle.Synthetic(2, 300)
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := load(t, target, table)
		db, bare := d.Wrapped(t), d.Bare(t)
		g := oracle.NewGenerator(table, oracle.Config{Seed: seed(t), Columns: columns, Settings: true, Paging: true, Shapes: true})
		failures := 0
		for i := range uint64(searches(t, 60)) {
			s := g.Next()
			answer, err := oracle.Solve(table, s)
			if err != nil {
				t.Fatal(err)
			}
			styles := []oracle.Style{{}, {Literals: true}}
			for j := range uint64(6) {
				styles = append(styles, oracle.Style{Respell: seed(t) + 6*i + j})
			}
			for _, style := range styles {
				query, args := s.SQL(target.Engine, table, style)
				if _, err := answer.Verify(t.Context(), db, query, args...); err != nil && !mixesCollations(bare, query, args) {
					t.Errorf("search %d, %+v: %v", i+1, style, err)
					failures++
					break
				}
			}
			if failures == 3 {
				return
			}
		}
	})
}

// mixesCollations reports whether the server itself cannot run a statement. MySQL 8.0 fails
// so if a prepared statement has one column equal to both a parameter and a literal.
func mixesCollations(bare *sql.DB, query string, args []any) bool {
	_, err := oracle.IDs(bare.Query(query, args...))
	return err != nil && strings.Contains(err.Error(), "Illegal mix of collations")
}

// refusals pairs a statement with a word of its error. A # marks the annotation.
var refusals = []struct{ statement, cause string }{
	{"SELECT DISTINCT # ON ( shop ) id FROM items WHERE quantity > 99", "distinct on"},
	{"SELECT # shop FROM items WHERE quantity > 99 GROUP BY shop WITH ROLLUP", "rollup"},
	{"SELECT # sum ( shop ) FROM items WHERE quantity > 99", "sum"},
	{"SELECT # 1 + max ( shop ) FROM items WHERE quantity > 99", "max"},
	{"SELECT # count( DISTINCT shop + 1 ) FROM items WHERE quantity > 99", "distinct"},
	{"SELECT # row_number ( ) OVER ( ORDER BY id ) FROM items WHERE quantity > 99", "window"},
	{"SELECT # id FROM items WHERE quantity > 99 UNION SELECT 1", "union"},
	{"SELECT 1 UNION ALL SELECT # id FROM items WHERE quantity > 99", "union"},
	{"SELECT # id FROM items WHERE quantity > 99 EXCEPT SELECT 1", "except"},
	{"SELECT id FROM items WHERE id IN ( SELECT # id FROM items WHERE quantity > 99 )", "subquery"},
	{"SELECT # id FROM items WHERE quantity > 99 OR shop = 1", "quantity"},
	{"SELECT # id FROM items WHERE shop = 1 AND ( id = 1 OR ( quantity > 99 ) )", "quantity"},
	{"SELECT # id FROM items WHERE abs ( quantity - shop ) > 99", "quantity"},
	{"SELECT # id FROM items WHERE quantity + shop > 99", "quantity"},
	{"SELECT # id FROM items WHERE quantity > shop", "quantity"},
	{"SELECT # id FROM items WHERE quantity <> shop", "quantity"},
	{"SELECT # id FROM items WHERE NOT ( quantity < 99 AND shop = 1 )", "quantity"},
	{"SELECT # id FROM items WHERE quantity NOT BETWEEN 0 AND shop", "quantity"},
	{"SELECT # id FROM items WHERE quantity NOT IN ( 1 , shop )", "quantity"},
	{"DELETE # FROM items WHERE quantity > 99", "delete"},
	{"UPDATE # items SET shop = 1 WHERE quantity > 99", "update"},
}

// scramble respells a statement whose words stand between single spaces.
func scramble(rng *rand.Rand, statement string) string {
	var b strings.Builder
	for word := range strings.FieldsSeq(statement) {
		switch {
		case word == "#":
			word = []string{"/* sauna relax(quantity) */", "/*+SAUNA N=3\r\nRELAX( Quantity )*/"}[rng.IntN(2)]
		case word == "items": // MySQL's table names keep their case
		case rng.IntN(2) == 0:
			word = strings.ToLower(word)
		default:
			word = strings.ToUpper(word)
		}
		b.WriteString(word + []string{" ", " ", "\n", "\r\n", "\t", " /* or */ ", " -- x\n"}[rng.IntN(7)])
	}
	return b.String()
}

func TestRespellingKeepsTheRefusal(t *testing.T) {
	table, _ := oracle.Synthetic(2, 20)
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		db := load(t, target, table).Wrapped(t)
		rng := rand.New(rand.NewPCG(seed(t), 0))
		for _, c := range refusals {
			for range 10 {
				query := scramble(rng, c.statement)
				if ids, err := oracle.IDs(db.Query(query)); !isRefusal(err, c.cause) {
					t.Errorf("%q: got %v, %v; want a refusal that names %s", query, ids, err, c.cause)
					break
				}
			}
		}
		for cause, r := range map[string]oracle.Relaxed{
			"tint":   {Column: "tint", Conditions: []oracle.Condition{oracle.Is(oracle.Between, "x", "y")}},
			"levels": {Column: "grade", Levels: []string{"poor", "fair"}, Conditions: []oracle.Condition{oracle.Is(oracle.Equal, "superb")}},
			"prise":  {Column: "prise"},
		} {
			for i := range uint64(10) {
				query, args := oracle.Search{Relax: []oracle.Relaxed{r}}.SQL(target.Engine, table, oracle.Style{Respell: i})
				if ids, err := oracle.IDs(db.Query(query, args...)); !isRefusal(err, cause) {
					t.Errorf("%q: got %v, %v; want a refusal that names %s", query, ids, err, cause)
					break
				}
			}
		}
	})
}
