package conformance

import (
	"fmt"
	"math"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/dataset"
	"github.com/sauna-sql/sauna/internal/test/oracle"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// rowsToExplain returns a row of the page, one of the list before it, and one for each
// way in which some rows are barred or are not.
func rowsToExplain(rng *rand.Rand, table *dataset.Table, answer *oracle.Answer) (rows []dataset.Row) {
	if len(answer.Page) > 0 {
		rows = append(rows, answer.Page[rng.IntN(len(answer.Page))].Row)
	}
	seen := map[string]int{}
	for _, i := range rng.Perm(len(table.Rows)) {
		cause, _, _ := strings.Cut(strings.Join(answer.Bars(table.Rows[i]), ""), " ")
		if seen[cause]++; seen[cause] == 1 || cause == "" && seen[cause] == 2 {
			rows = append(rows, table.Rows[i])
		}
	}
	return rows
}

// agreesWithPage checks an explanation against the rows and the report of the same call.
func agreesWithPage(why *relax.Explanation, id int64, page []int64, offset int, report *relax.Report) error {
	i := slices.Index(page, id)
	if (why.Verdict == relax.VerdictShown) != (i >= 0) {
		return fmt.Errorf("it is %s, and the page is %v", why.Verdict, page)
	}
	if i < 0 {
		return nil
	}
	var misses []relax.Miss
	for _, share := range why.Shares {
		if share.Miss != nil {
			misses = append(misses, *share.Miss)
		}
	}
	row := report.Row(i)
	if why.Rank != offset+i+1 || why.Exact != row.Exact || why.Distance != row.Distance || fmt.Sprint(misses) != fmt.Sprint(row.Misses) {
		return fmt.Errorf("the list has it at rank %d as %+v", offset+i+1, row)
	}
	return nil
}

var firstName = regexp.MustCompile(`\w+`)

func TestExplanationsEqualTheOracle(t *testing.T) {
	table, columns := oracle.Synthetic(1, 200)
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d, met := load(t, engine, table), map[string]int{}
		targets := wrapping.For(engine.Engine)
		testdb.Each(t, targets, func(t *testing.T, target testdb.Target) {
			db, rng := d.Via(target).Wrapped(t), rand.New(rand.NewPCG(seed(t), 0))
			generator := oracle.NewGenerator(table, oracle.Config{Seed: seed(t), Columns: columns, Settings: true, Paging: true, Shapes: true})
			for i := range searches(t, 42/len(targets)) {
				search := generator.Next()
				search.Count = false
				answer, err := oracle.Solve(table, search)
				if err != nil {
					t.Fatal(err)
				}
				query, args := search.SQL(target.Engine, table, oracle.Style{Literals: i%3 == 2})
				filterColumn := func(filter string) string {
					if !strings.Contains(query, filter) {
						return "not as written: " + filter
					}
					return firstName.FindString(filter)
				}
				for _, row := range rowsToExplain(rng, table, answer) {
					ctx, report := relax.WithReport(t.Context())
					ctx, why := relax.WithExplanation(ctx, target.Bind("id = ?"), row.ID())
					page, err := oracle.IDs(db.QueryContext(ctx, query, args...))
					if err == nil {
						err = answer.Check(page, report)
					}
					if err == nil {
						err = agreesWithPage(why, row.ID(), page, search.Offset, report)
					}
					if err == nil {
						err = answer.CheckExplanation(row, why, filterColumn)
					}
					if err != nil {
						t.Fatalf("%s with %v\nrow %v: %v\n%v", query, args, row, err, why)
					}
					met[string(why.Verdict)]++
					for _, bar := range why.Bars {
						met[string(bar.Cause)]++
					}
				}
			}
		})
		t.Log(met)
		for _, common := range strings.Fields("shown beyond_n filter max direction null") {
			if met[common] == 0 && len(met) > 0 && searches(t, 42) >= 42 {
				t.Errorf("no row was explained by %s", common)
			}
		}
	})
}

func TestExplanationsOfGroupsEqualBruteForce(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d := engine.New(t)
		offers, targets := loadOffers(t, d.Bare(t)), wrapping.For(engine.Engine)
		testdb.Each(t, targets, func(t *testing.T, target testdb.Target) {
			db, rng := d.Via(target).Wrapped(t), rand.New(rand.NewPCG(seed(t), 1))
			for range searches(t, 24/len(targets)) {
				s := newGroupSearch(rng)
				text, args := s.sql()
				uncut := *s
				uncut.n, uncut.limit, uncut.offset = homeCount, homeCount, 0
				all, page := uncut.solve(offers, engine.Engine == testdb.Postgres), s.solve(offers, engine.Engine == testdb.Postgres)
				for range 3 {
					o := offers[rng.IntN(len(offers))]
					column, key := "h.id", o.home
					if s.byZone {
						column, key = "coalesce(h.zone, -1)", o.zone
					}
					ctx, why := relax.WithExplanation(t.Context(), target.Bind(column+" = ?"), key)
					if _, err := readNumbers(db.QueryContext(ctx, target.Bind(text), args...)); err != nil {
						t.Fatalf("%s with %v\ngroup %d: %v", text, args, key, err)
					}
					if err := s.checkExplanation(why, key, all, page); err != nil {
						t.Fatalf("%s with %v\ngroup %d: %v\n%v", text, args, key, err, why)
					}
				}
			}
		})
	})
}

// checkExplanation is given every eligible group, and those of the page.
func (s *groupSearch) checkExplanation(why *relax.Explanation, key int, all, page []*group) error {
	hasKey := func(g *group) bool { return g.key == key }
	i := slices.IndexFunc(all, hasKey)
	if (i < 0) != (why.Verdict == relax.VerdictBarred) {
		return fmt.Errorf("it is %s, and its rank is %d", why.Verdict, i+1)
	}
	if i < 0 {
		return nil
	}
	row := relax.Row{Exact: why.Exact, Distance: why.Distance}
	for _, share := range why.Shares {
		if share.Miss != nil {
			row.Misses = append(row.Misses, *share.Miss)
		}
	}
	switch isOrdered := s.shape != countOfKeys; {
	case !s.explains(row, all[i]):
		return fmt.Errorf("it is measured as %+v, and is %+v", row, all[i])
	case i+1 < why.Rank || i+1 > why.Rank+why.Ties || isOrdered && why.Ties > 0:
		return fmt.Errorf("its rank is %d", i+1)
	case isOrdered && (why.Verdict == relax.VerdictShown) != slices.ContainsFunc(page, hasKey):
		return fmt.Errorf("it is %s, against the page", why.Verdict)
	}
	return nil
}

func TestExplanationsOfShapedListsEqualBruteForce(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, target testdb.Target) {
		d, random := target.New(t), rand.New(rand.NewPCG(seed(t), 0))
		products, db := createProducts(t, d, random, 60, 40), d.Wrapped(t)
		for range searches(t, 3) {
			s := randomShapedSearch(random, 40)
			whole := s
			whole.limit, whole.offset = len(products), 0
			list, _ := whole.solve(products)
			page, _ := s.solve(products)
			for _, form := range shapedForms {
				inner, args := s.sql(form.list, form.from, form.rest)
				query, id := fmt.Sprintf(form.outer, inner), random.Int64N(int64(len(products)))
				if len(list) > 0 && random.IntN(3) > 0 {
					id = list[random.IntN(len(list))]
				}
				ctx, why := relax.WithExplanation(t.Context(), target.Bind("t.id = ?"), id)
				if _, err := oracle.IDs(db.QueryContext(ctx, target.Bind(query), args...)); err != nil {
					t.Fatalf("%s %v\nrow %d: %v", query, args, id, err)
				}
				p, rank := products[id], slices.Index(list, id)+1
				distance := math.Hypot(float64(max(s.x-p.x, p.x-s.x-s.side, 0)), float64(max(s.y-p.y, p.y-s.y-s.side, 0)))
				isShown := why.Verdict == relax.VerdictShown
				isListed := isShown || why.Verdict == relax.VerdictOtherPage
				if isShown != slices.Contains(page, id) || isListed != (rank > 0) || isListed && (why.Rank != rank || math.Abs(why.Distance-distance) > 1e-9) {
					t.Fatalf("%s %v\nrow %d of the list %v and the page %v: %v", query, args, id, list, page, why)
				}
			}
		}
	})
}
