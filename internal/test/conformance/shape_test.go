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
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// A product is a row of the table t (id, shop, x, y, brand, model, price). Its id is
// its index, and the brand "" is NULL.
type product struct {
	point
	brand        string
	model, price int
}

// createProducts makes few brands and many models. One brand lies far from the others.
func createProducts(t *testing.T, d *testdb.Database, random *rand.Rand, n, span int) []product {
	d.Exec(t, "CREATE TABLE t (id integer PRIMARY KEY, shop integer, x integer, y integer, brand varchar(10), model integer, price integer)",
		"CREATE TABLE u (id integer PRIMARY KEY, price integer)", "INSERT INTO u VALUES (0, 1), (1, 1), (2, 1)")
	products, values := make([]product, n), make([]string, n)
	for i := range products {
		p := product{point{random.IntN(3), random.IntN(span), random.IntN(span)}, []string{"", "a", "a", "b'", "far"}[random.IntN(5)], 0, random.IntN(20)}
		if p.model = p.x * 8 / span * 8; p.brand == "far" {
			p.x += 5 * span
		}
		p.model += random.IntN(3)
		brand := "NULL"
		if p.brand != "" {
			brand = "'" + strings.ReplaceAll(p.brand, "'", "''") + "'"
		}
		products[i], values[i] = p, fmt.Sprintf("(%d, %d, %d, %d, %s, %d, %d)", i, p.shop, p.x, p.y, brand, p.model, p.price)
	}
	for batch := range slices.Chunk(values, 5000) {
		d.Exec(t, "INSERT INTO t VALUES "+strings.Join(batch, ", "))
	}
	return products
}

// A shapedSearch is a pointSearch with per, order=sql or both, by falling price.
type shapedSearch struct {
	pointSearch
	per     string
	k       int
	resorts bool
}

func randomShapedSearch(random *rand.Rand, span int) shapedSearch {
	s := shapedSearch{pointSearch: randomPointSearch(random), per: []string{"", "brand", "brand", "model"}[random.IntN(4)], k: 1 + random.IntN(3)}
	s.resorts = s.per == "" || random.IntN(2) == 0
	s.n, s.x, s.y, s.side = s.n+4, s.x*span/100, s.y*span/100, s.side/3
	s.below += 4
	if s.most > 3 {
		s.most = 100 * span
	}
	return s
}

// sql writes the search with the given clauses. Rest follows WHERE, and ends in ORDER BY.
func (s shapedSearch) sql(list, from, rest string) (string, []any) {
	options := ""
	if s.per != "" {
		options = fmt.Sprintf("per(%s)=%d ", s.per, s.k)
	}
	if s.resorts {
		options += "order=sql"
	}
	filter, args := "", []any{s.x, s.x + s.side, s.y, s.y + s.side, s.limit, s.offset}
	if s.notShop < 3 {
		filter, args = "shop <> ? AND ", append([]any{s.notShop}, args...)
	}
	return fmt.Sprintf("SELECT /* sauna n=%d below=%d %s relax(x scale=1 max=%d, y scale=1) */ %s FROM %s "+
		"WHERE %sx BETWEEN ? AND ? AND y BETWEEN ? AND ? %s LIMIT ? OFFSET ?", s.n, s.below, options, s.most, list, from, filter, rest), args
}

// solve returns the page and the list's length, by brute force.
func (s shapedSearch) solve(products []product) (page []int64, length int) {
	gap := func(v, lo int) int { return max(lo-v, v-lo-s.side, 0) }
	rank := func(id int64) int {
		x, y := gap(products[id].x, s.x), gap(products[id].y, s.y)
		return x*x + y*y
	}
	byPrice := func(a, b int64) int { return cmp.Or(products[b].price-products[a].price, int(a-b)) }
	var exact, eligible, near []int64
	for id, p := range products {
		switch {
		case p.shop == s.notShop || gap(p.x, s.x) > s.most:
		case rank(int64(id)) == 0:
			exact = append(exact, int64(id))
		default:
			eligible = append(eligible, int64(id))
		}
	}
	slices.SortFunc(exact, byPrice)
	slices.SortFunc(eligible, func(a, b int64) int { return cmp.Or(rank(a)-rank(b), byPrice(a, b)) })
	listed := map[product]int{}
	for _, id := range eligible {
		value := product{brand: products[id].brand}
		if s.per == "model" {
			value = product{model: products[id].model}
		}
		if listed[value]++; len(exact) < s.below && len(exact)+len(near) < s.n && (s.per == "" || listed[value] <= s.k) {
			near = append(near, id)
		}
	}
	if s.resorts {
		slices.SortFunc(near, byPrice)
	}
	list := slices.Concat(exact, near)
	return list[min(s.offset, len(list)):min(s.offset+s.limit, len(list))], len(list)
}

// A shapedForm is one way to write a shapedSearch. All but the totals return its page.
type shapedForm struct {
	outer, list, from, rest string
	totals                  bool
}

var shapedForms = []shapedForm{
	{"%s", "id", "t", "ORDER BY price DESC, id", false},
	{"%s", "id, -price AS cost, 1 AS one", "t", "ORDER BY one, cost, 1", false},
	{"%s", "t.*", "t JOIN u ON u.id = t.shop", "ORDER BY price DESC, id", false},
	{"%s", "t.id, t.price AS price", "t JOIN u ON u.id = t.shop", "ORDER BY price DESC, t.id", false},
	{"%s", "count(*) OVER () AS total, id", "t", "ORDER BY total, price DESC, id", true},
	{"%s", "t.id, brand, model, max(t.price) AS top", "t JOIN u ON u.id <= t.shop", "GROUP BY t.id, brand, model ORDER BY top DESC, 1", false},
	{"%s", "DISTINCT t.id, t.price", "t JOIN u ON u.id <= t.shop", "ORDER BY 2 DESC, 1", false},
	{"SELECT id FROM (%s) hits ORDER BY id", "*", "t", "ORDER BY price DESC, id", false},
	{"WITH hits AS (%s) SELECT total FROM hits", "id, count(*) OVER () AS total", "t", "ORDER BY price DESC, id", true},
}

func (f shapedForm) check(t *testing.T, db *sql.DB, target testdb.Target, s shapedSearch, products []product, wantReport bool) {
	t.Helper()
	want, length := s.solve(products)
	switch {
	case f.totals:
		want = slices.Repeat([]int64{int64(length)}, len(want))
	case f.outer != "%s":
		slices.Sort(want)
	}
	ctx, report := t.Context(), new(relax.Report)
	if wantReport {
		ctx, report = relax.WithReport(ctx)
	}
	inner, args := s.sql(f.list, f.from, f.rest)
	query := fmt.Sprintf(f.outer, inner)
	got, err := oracle.IDs(db.QueryContext(ctx, target.Bind(query), args...))
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("%s %v\n got %v, %v\nwant %v", query, args, got, err, want)
	}
	for i := 0; !f.totals && i < len(report.Rows); i++ {
		p := products[got[i]]
		x, y := max(s.x-p.x, p.x-s.x-s.side, 0), max(s.y-p.y, p.y-s.y-s.side, 0)
		if d := report.Rows[i].Distance; int(d*d+0.5) != x*x+y*y {
			t.Fatalf("%s %v\nreports row %d, %v, at %v", query, args, i, p, d)
		}
	}
}

func TestShapedListsEqualBruteForce(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, random := target.New(t), rand.New(rand.NewPCG(seed(t), 0))
		products := createProducts(t, d, random, 300, 40)
		for _, withStatistics := range []bool{false, true} {
			if withStatistics {
				refreshPoints(t, d)
			}
			db := d.Wrapped(t)
			for i := range searches(t, 6) {
				s := randomShapedSearch(random, 40)
				for _, form := range shapedForms {
					form.check(t, db, target, s, products, i%2 == 0)
				}
				_, length := s.solve(products)
				s.limit, s.offset = 1, 0
				count, args := s.sql("count(*)", "t", "")
				if got, err := oracle.IDs(db.Query(target.Bind(count), args...)); err != nil || !slices.Equal(got, []int64{int64(length)}) {
					t.Fatalf("%s %v\n got %v, %v\nwant %d", count, args, got, err, length)
				}
			}
		}
	})
}

// A large table is sampled, and is ranked before it is sorted again.
func TestShapedListsOfALargeTable(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d, random := target.New(t), rand.New(rand.NewPCG(seed(t), 0))
		products := createProducts(t, d, random, 21_000, 1000)
		d.Exec(t, "CREATE INDEX t_x ON t (x, y)")
		refreshPoints(t, d)
		db := d.Wrapped(t)
		for i := range searches(t, 8) {
			s := randomShapedSearch(random, 1000)
			if i%4 == 0 { // the statistics expect a wide box here
				s.per, s.resorts, s.y, s.most = "", true, 20_000, 1_000_000
			}
			shapedForms[0].check(t, db, target, s, products, i%2 == 0)
		}
	})
}

// A write lands after the first box has shown how near each brand's rows are.
func TestACappedListSurvivesAWrite(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, brand varchar(10), price integer)",
			"INSERT INTO t VALUES (1, 'a', 101), (2, 'a', 102), (3, 'a', 400), (4, NULL, 103), (5, NULL, 500), (6, 'b', 900)")
		rankings := 0
		ctx := steer.WithTrace(t.Context(), func(sent steer.Sent) {
			if sent.Ranked {
				if rankings++; rankings == 2 {
					d.Exec(t, "DELETE FROM t WHERE id IN (1, 2, 4)")
				}
			}
		})
		got, err := oracle.IDs(d.Wrapped(t).QueryContext(ctx, "SELECT /* sauna n=3 per(brand)=1 relax(price) */ id FROM t WHERE price <= 100"))
		if err != nil || fmt.Sprint(got) != "[3 5 6]" {
			t.Errorf("got %v, %v, want [3 5 6]", got, err)
		}
	})
}

func TestAPoolsDefaultsShapeItsLists(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		d := target.New(t)
		d.Exec(t, "CREATE TABLE t (id integer, brand varchar(10), price integer)",
			"INSERT INTO t VALUES (1, 'a', 101), (2, 'a', 102), (3, 'b', 103), (4, 'c', 400)")
		db := wrapping.Open(t, d, driver.WithDefaults(relax.N(2)), driver.WithDefaults(relax.Per("brand", 1)))
		for annotation, want := range map[string]string{"": "[1 3]", "n=3": "[1 3 4]", "per(brand)=2": "[1 2]"} {
			got, err := oracle.IDs(db.Query("SELECT /* sauna " + annotation + " relax(price) */ id FROM t WHERE price <= 100"))
			if err != nil || fmt.Sprint(got) != want {
				t.Errorf("with %q: got %v, %v, want %s", annotation, got, err, want)
			}
		}
	})
}
