package conformance

import (
	"cmp"
	"database/sql"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// mixedForms are searches of t and its children in c. Each selects an id, a brand and a
// price first, and sorts by falling price and then by id. A # marks the options.
var mixedForms = []struct {
	sql     string
	args    []any
	grouped bool
}{
	{"SELECT /* sauna # relax(x over=3, y under=0.5) */ id, brand, price FROM t WHERE x BETWEEN ? AND ? AND y = ? AND shop <> ? " +
		"ORDER BY CASE WHEN ? = 'dear' THEN price END DESC, CASE WHEN ? = 'cheap' THEN price END, id", []any{10, 12, 20, 1, "dear", "dear"}, false},
	{"SELECT /* sauna # relax(x, c.fee over=2) */ id, brand, price FROM t WHERE x = ? AND EXISTS (SELECT 1 FROM c WHERE c.parent = t.id AND c.fee <= ? AND c.kind <> ?) " +
		"ORDER BY price DESC, id", []any{10, 8, 1}, false},
	{"SELECT /* sauna # */ id, brand, price FROM t WHERE /* sauna as reach over=2 */ x + y <= ? AND /* sauna as nice weight=0.5 */ (shop = ? OR model = ?) " +
		"ORDER BY 3 DESC, 1", []any{5, 1, 2}, false},
	{"SELECT /* sauna # relax(x under=2, brand null=1) */ id, brand, price FROM t WHERE (x < ? OR x > ?) AND brand NOT IN (?, ?) AND y < ? " +
		"ORDER BY -price, id", []any{1, 900, "a", "far", 30}, false},
	{"SELECT /* sauna # relax(x, fee) */ t.id, brand, price, count(*) AS offers FROM t JOIN c ON parent = t.id WHERE x = ? AND fee <= ? " +
		"GROUP BY t.id, brand, price HAVING count(*) < ? ORDER BY price DESC, t.id", []any{10, 8, 3}, true},
	{"SELECT /* sauna # relax(x) */ t.id, brand, min(fee) AS cheapest FROM t JOIN c ON parent = t.id WHERE x BETWEEN ? AND ? " +
		"GROUP BY t.id, brand HAVING /* sauna as low over=2 */ min(fee) <= ? ORDER BY cheapest DESC, 1", []any{10, 12, 2}, true},
	{"SELECT /* sauna # relax(x, fee) */ DISTINCT t.id, brand, price FROM t JOIN c ON parent = t.id WHERE x = ? AND fee <= ? ORDER BY price DESC, t.id", []any{10, 8}, true},
	{"SELECT /* sauna # relax(x, fee null=3) */ t.id * 1000 + coalesce(c.serial, 0) AS id, brand, price FROM t LEFT JOIN c ON parent = t.id WHERE x = ? AND fee <= ? " +
		"ORDER BY price DESC, 1", []any{10, 8}, false},
	{"WITH open AS (SELECT * FROM t WHERE shop <> ?) SELECT /* sauna # relax(x, y) */ id, brand, price * ? AS paid FROM open WHERE x IN (?, ?) AND y <= COALESCE(?, y) " +
		"ORDER BY paid DESC, id", []any{2, 2, 10, 30, 3}, false},
}

// A listed is a row of one of mixedForms.
type listed struct {
	id    int64
	brand sql.NullString
	price int64
}

func readListed(t *testing.T, db *sql.DB, query string, args []any) ([]listed, *relax.Report) {
	t.Helper()
	ctx, report := relax.WithReport(t.Context())
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		t.Errorf("%s: %v", query, err)
		return nil, report
	}
	defer rows.Close()
	names, _ := rows.Columns()
	var list []listed
	for rows.Next() {
		var row listed
		if err := rows.Scan([]any{&row.id, &row.brand, &row.price, new(any)}[:len(names)]...); err != nil {
			t.Fatal(err)
		}
		list = append(list, row)
	}
	if err := rows.Err(); err != nil {
		t.Errorf("%s: %v", query, err)
	}
	return list, report
}

func byFallingPrice(a, b listed) int {
	return cmp.Or(cmp.Compare(b.price, a.price), cmp.Compare(a.id, b.id))
}

// shapeList cuts a ranking of every row to n, with k near rows for each brand unless k is 0.
func shapeList(ranking []listed, exact, n, k int, resorts bool) []listed {
	list, counts := slices.Clone(ranking[:exact]), map[sql.NullString]int{}
	for _, row := range ranking[exact:] {
		if counts[row.brand]++; len(list) < n && (k == 0 || counts[row.brand] <= k) {
			list = append(list, row)
		}
	}
	if resorts {
		slices.SortFunc(list[exact:], byFallingPrice)
	}
	return list
}

// Whatever the statement, per and order=sql only pick from its plain ranking and sort it.
// Pages, tables, budgets, suggestions and a pool's defaults change none of that.
func TestShapesGoWithEveryForm(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, random := target.New(t), rand.New(rand.NewPCG(seed(t), 0))
		createProducts(t, d, random, 120, 40)
		children := make([]string, 250)
		for i := range children {
			children[i] = fmt.Sprintf("(%d, %d, %d, %d)", i+1, random.IntN(120), random.IntN(60), random.IntN(3))
		}
		d.Exec(t, "CREATE TABLE c (serial integer, parent integer, fee integer, kind integer)", "CREATE INDEX c_parent ON c (parent)",
			"INSERT INTO c VALUES "+strings.Join(children, ", "))
		plain, db := d.Wrapped(t), wrapping.Open(t, d, driver.WithDefaults(relax.Relative, relax.Suggest()))
		for _, i := range random.Perm(len(mixedForms))[:min(searches(t, 4), len(mixedForms))] {
			form := mixedForms[i]
			spell := func(outer, options, paging string) string {
				return target.Bind(fmt.Sprintf(outer, strings.Replace(form.sql, "#", options, 1)+paging))
			}
			ranking, whole := readListed(t, plain, spell("%s", "n=1000 weights=relative", ""), form.args)
			n := whole.Exact + 7
			_, unshaped := readListed(t, db, spell("%s", fmt.Sprintf("n=%d", n), ""), form.args)
			if len(ranking) <= n || unshaped.Suggestions == nil {
				t.Errorf("%s has %d rows, and the suggestions %v", form.sql, len(ranking), unshaped.Suggestions)
				continue
			}
			for _, shape := range []struct {
				options string
				k       int
				resorts bool
			}{{"per(brand)=1", 1, false}, {"order=sql budget=1m", 0, true}, {"per(brand)=2 order=sql", 2, true}} {
				options := fmt.Sprintf("n=%d %s", n, shape.options)
				list := shapeList(ranking, whole.Exact, n, shape.k, shape.resorts)
				check := func(query string, want []listed) {
					got, report := readListed(t, db, query, form.args)
					if !slices.Equal(got, want) {
						t.Errorf("%s\n got %v\nwant %v", query, got, want)
					}
					if got, want := fmt.Sprint(report.Suggestions), fmt.Sprint(unshaped.Suggestions); got != want {
						t.Errorf("%s\nsuggests %s\n    want %s", query, got, want)
					}
				}
				paging, page := fmt.Sprintf(" LIMIT 2 OFFSET %d", whole.Exact+1), list[whole.Exact+1:min(whole.Exact+3, len(list))]
				check(spell("%s", options, ""), list)
				check(spell("%s", options, paging), page)
				if !form.grouped {
					byID := func(a, b listed) int { return cmp.Compare(a.id, b.id) }
					check(spell("SELECT * FROM (%s) hits ORDER BY 1", options, ""), slices.SortedFunc(slices.Values(list), byID))
					check(spell("WITH hits AS (%s) SELECT * FROM hits ORDER BY 1", options, paging), slices.SortedFunc(slices.Values(page), byID))
				}
			}
		}
	})
}
