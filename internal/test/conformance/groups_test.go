package conformance

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/hist"
	"github.com/sauna-sql/sauna/internal/advise"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// null stands for NULL among the model's numbers.
const null = -1

// An offer is a row of the table offers, with the columns of its row in homes.
type offer struct {
	home, zone, size int
	price, fee       int
	kind             string
	stars            int
}

const homeCount = 60

func sqlNumber(n int) string {
	if n == null {
		return "NULL"
	}
	return strconv.Itoa(n)
}

// loadOffers fills the tables homes and offers. Some homes have no offer.
func loadOffers(t *testing.T, db *sql.DB) (offers []offer) {
	rng := rand.New(rand.NewPCG(1, 2))
	upTo := func(n int) int {
		if rng.IntN(12) == 0 {
			return null
		}
		return rng.IntN(n)
	}
	var homes, rows []string
	for home := range homeCount {
		zone, size := upTo(14), upTo(40)
		homes = append(homes, fmt.Sprintf("(%d, %s, %s)", home, sqlNumber(zone), sqlNumber(size)))
		for range rng.IntN(9) {
			o := offer{home, zone, size, upTo(120), rng.IntN(30), string(rune('a' + rng.IntN(3))), 1 + rng.IntN(5)}
			rows = append(rows, fmt.Sprintf("(%d, %d, %s, %d, '%s', %d)", len(offers), home, sqlNumber(o.price), o.fee, o.kind, o.stars))
			offers = append(offers, o)
		}
	}
	execAll(t, db,
		"CREATE TABLE homes (id integer PRIMARY KEY, zone integer, size integer)",
		"CREATE TABLE offers (id integer PRIMARY KEY, home integer, price integer, fee integer, kind varchar(5), stars integer)",
		"INSERT INTO homes VALUES "+strings.Join(homes, ", "), "INSERT INTO offers VALUES "+strings.Join(rows, ", "))
	return offers
}

func execAll(t *testing.T, db *sql.DB, statements ...string) {
	t.Helper()
	for _, s := range statements {
		if _, err := db.Exec(s); err != nil {
			t.Fatalf("%.200s: %v", s, err)
		}
	}
}

// A band is a relaxed range. Scales are powers of two, so that equal distances are equal doubles.
type band struct {
	column        string
	lo, hi, scale int
	of            func(offer) int
}

func (b band) term(v int) float64 {
	if v == null {
		return math.Inf(1)
	}
	return float64(max(b.lo-v, v-b.hi, 0)) / float64(b.scale)
}

// The shapes of a groupSearch.
const (
	distinctKey = iota
	distinctStar
	countOfKeys
	groupedByKey
	countOfGroups
	byExists
	shapeCount
)

// A groupSearch is a random search of homes by their offers.
type groupSearch struct {
	shape  int
	byZone bool
	norm   relax.Norm
	bands  []band
	kind   string // a relaxed category, or ""

	// Offers have at least leastStars each, and a group's have leastSum in all. Both are hard.
	leastStars, leastSum int

	// best, if it has a column, is a relaxed range in HAVING on the most stars of a group's offers.
	best band

	n, limit, offset int
}

func newGroupSearch(rng *rand.Rand) *groupSearch {
	s := &groupSearch{shape: rng.IntN(shapeCount), norm: relax.Norm(rng.IntN(3)), leastStars: rng.IntN(4), n: 1 + rng.IntN(25), limit: 100}
	s.byZone = s.shape != distinctStar && s.shape != byExists && rng.IntN(2) == 0
	price, size, fee := rng.IntN(140), rng.IntN(45), rng.IntN(35)
	all := []band{
		{"o.price", price, price + rng.IntN(6), 8, func(o offer) int { return o.price }},
		{"h.size", size, size + rng.IntN(9), 4, func(o offer) int { return o.size }},
		{"o.fee", fee, fee + rng.IntN(9), 2, func(o offer) int { return o.fee }},
	}
	for _, i := range rng.Perm(3)[:1+rng.IntN(3)] {
		s.bands = append(s.bands, all[i])
	}
	if rng.IntN(3) == 0 {
		s.kind = "b"
	}
	if s.groups() && rng.IntN(2) == 0 {
		s.leastSum = 2 + rng.IntN(5)
	}
	if s.groups() && rng.IntN(2) == 0 {
		stars := 1 + rng.IntN(6)
		s.best = band{column: "best", lo: stars, hi: stars, scale: 2}
		s.bands = s.bands[:rng.IntN(len(s.bands)+1)]
	}
	if s.shape != countOfKeys && rng.IntN(3) == 0 {
		s.limit, s.offset = 1+rng.IntN(12), rng.IntN(6)
	}
	return s
}

func (s *groupSearch) groups() bool { return s.shape == groupedByKey || s.shape == countOfGroups }

func (s *groupSearch) sql() (text string, args []any) {
	var listed, where, having []string
	outer := ""
	for _, b := range s.bands {
		listed = append(listed, fmt.Sprintf("%s scale=%d", b.column, b.scale))
		if s.shape == byExists && b.column == "h.size" {
			outer = fmt.Sprintf(" AND h.size BETWEEN %d AND %d", b.lo, b.hi)
		} else {
			where, args = append(where, b.column+" BETWEEN ? AND ?"), append(args, b.lo, b.hi)
		}
	}
	if s.kind != "" {
		listed, where, args = append(listed, "o.kind"), append(where, "o.kind = ?"), append(args, s.kind)
	}
	where, args = append(where, "o.stars >= ?"), append(args, s.leastStars)
	if s.leastSum > 0 {
		having, args = append(having, "sum(o.stars * 1) >= ?"), append(args, s.leastSum)
	}
	if s.best.column != "" {
		having, args = append(having, "/* sauna as best scale=2 */ max(o.stars) = ?"), append(args, s.best.lo)
	}
	key := "h.id"
	if s.byZone {
		key = "h.zone"
	}
	norm := [...]string{relax.Euclidean: "euclidean", relax.Manhattan: "manhattan", relax.MaxNorm: "max"}[s.norm]
	head := fmt.Sprintf("SELECT /* sauna n=%d norm=%s relax(%s) */ ", s.n, norm, strings.Join(listed, ", "))
	head = strings.Replace(head, "relax() ", "", 1)
	from := " FROM homes h JOIN offers o ON o.home = h.id WHERE " + strings.Join(where, " AND ")
	page := fmt.Sprintf(" ORDER BY %s LIMIT %d OFFSET %d", key, s.limit, s.offset)
	switch s.shape {
	case distinctKey:
		return head + "DISTINCT " + key + from + page, args
	case distinctStar:
		return head + "DISTINCT h.*" + from + page, args
	case byExists:
		return head + "h.id FROM homes h WHERE EXISTS (SELECT 1 FROM offers o WHERE o.home = h.id AND " +
			strings.Join(where, " AND ") + ")" + outer + page, args
	case countOfKeys:
		return head + "count(DISTINCT " + key + ")" + from, args
	}
	text = head + key + ", count(*) AS offers, sum(o.stars) AS total" + from + " GROUP BY " + key
	if len(having) > 0 {
		text += " HAVING " + strings.Join(having, " AND ")
	}
	if s.shape == countOfGroups {
		return "SELECT count(*) FROM (" + text + page + ") g", args
	}
	return text + page, args
}

// rank returns what orders offers: 0 for an exact match, and +Inf for one that is not eligible.
func (s *groupSearch) rank(o offer) (rank float64) {
	for _, b := range s.bands {
		rank = s.add(rank, b.term(b.of(o)))
	}
	if s.kind != "" && o.kind != s.kind {
		rank = s.add(rank, 2)
	}
	return rank
}

func (s *groupSearch) add(rank, term float64) float64 {
	switch s.norm {
	case relax.Euclidean:
		return rank + term*term
	case relax.Manhattan:
		return rank + term
	default:
		return max(rank, term)
	}
}

// A group is a result row, with the offers that its aggregates cover.
type group struct {
	key     int
	rank    float64
	nearest []offer
}

func (g *group) stars() (sum int) {
	for _, o := range g.nearest {
		sum += o.stars
	}
	return sum
}

func (g *group) best() int {
	return slices.MaxFunc(g.nearest, func(a, b offer) int { return a.stars - b.stars }).stars
}

// solve returns the page of the list by brute force.
func (s *groupSearch) solve(offers []offer, nullsLast bool) (page []*group) {
	groups := map[int]*group{}
	for _, o := range offers {
		key, rank := o.home, s.rank(o)
		if s.byZone {
			key = o.zone
		}
		switch g := groups[key]; {
		case o.stars < s.leastStars || math.IsInf(rank, 1):
		case g == nil || rank < g.rank:
			groups[key] = &group{key, rank, []offer{o}}
		case rank == g.rank:
			g.nearest = append(g.nearest, o)
		}
	}
	exact := 0
	for _, g := range groups {
		if s.best.column != "" {
			g.rank = s.add(g.rank, s.best.term(g.best()))
		}
		if g.stars() >= s.leastSum {
			page = append(page, g)
			if g.rank == 0 {
				exact++
			}
		}
	}
	order := func(g *group) int {
		if g.key == null && nullsLast {
			return homeCount
		}
		return g.key
	}
	slices.SortFunc(page, func(a, b *group) int { return cmp.Or(cmp.Compare(a.rank, b.rank), order(a)-order(b)) })
	page = page[:min(len(page), max(s.n, exact))]
	return page[min(s.offset, len(page)):min(s.offset+s.limit, len(page))]
}

// rows returns the values that the search should yield.
func (s *groupSearch) rows(page []*group) (rows [][]int) {
	for _, g := range page {
		switch s.shape {
		case distinctStar:
			rows = append(rows, []int{g.key, g.nearest[0].zone, g.nearest[0].size})
		case groupedByKey:
			rows = append(rows, []int{g.key, len(g.nearest), g.stars()})
		case countOfKeys:
			if g.key != null {
				rows = append(rows, nil)
			}
		default:
			rows = append(rows, []int{g.key})
		}
	}
	if s.shape == countOfKeys || s.shape == countOfGroups {
		return [][]int{{len(rows)}}
	}
	return rows
}

// explains reports whether a report's row has the distance of a group, and the misses of one of its nearest offers.
func (s *groupSearch) explains(row relax.Row, g *group) bool {
	distance := g.rank
	if s.norm == relax.Euclidean {
		distance = math.Sqrt(distance)
	}
	got := map[string]string{}
	for _, miss := range row.Misses {
		got[miss.Column] = fmt.Sprint(miss.Actual)
	}
	return row.Exact == (distance == 0) && math.Abs(row.Distance-distance) < 1e-9 && slices.ContainsFunc(g.nearest, func(o offer) bool {
		want := map[string]string{}
		for _, b := range s.bands {
			if b.term(b.of(o)) > 0 {
				want[b.column] = strconv.Itoa(b.of(o))
			}
		}
		if s.kind != "" && o.kind != s.kind {
			want["o.kind"] = o.kind
		}
		if s.best.column != "" && g.best() != s.best.lo {
			want["best"] = strconv.Itoa(g.best())
		}
		return fmt.Sprint(got) == fmt.Sprint(want)
	})
}

func readNumbers(rows *sql.Rows, err error) (all [][]int, _ error) {
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	names, _ := rows.Columns()
	for rows.Next() {
		values, targets := make([]sql.NullInt64, len(names)), make([]any, len(names))
		for i := range values {
			targets[i] = &values[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		row := slices.Repeat([]int{null}, len(names))
		for i, v := range values {
			if v.Valid {
				row[i] = int(v.Int64)
			}
		}
		all = append(all, row)
	}
	return all, rows.Err()
}

// check runs the search, with a report if one is wanted.
func (s *groupSearch) check(t *testing.T, target testdb.Target, db *sql.DB, offers []offer, reported bool) {
	t.Helper()
	ctx, report := t.Context(), &relax.Report{}
	if reported {
		ctx, report = relax.WithReport(ctx)
	}
	text, args := s.sql()
	page := s.solve(offers, target.Engine == testdb.Postgres)
	got, err := readNumbers(db.QueryContext(ctx, target.Bind(text), args...))
	if want := s.rows(page); err != nil || fmt.Sprint(got) != fmt.Sprint(want) {
		t.Fatalf("%s with %v\n got %v, %v\nwant %v", text, args, got, err, want)
	}
	for i, row := range report.Rows {
		if s.shape != countOfKeys && !s.explains(row, page[i]) {
			t.Fatalf("%s with %v\nrow %d is reported as %+v, and is %+v", text, args, i, row, page[i])
		}
	}
}

func TestGroupsEqualBruteForce(t *testing.T) {
	testdb.Each(t, testdb.Engines(), func(t *testing.T, engine testdb.Target) {
		d := engine.New(t)
		bare := d.Bare(t)
		offers := loadOffers(t, bare)
		compare := func(name string) {
			t.Run(name, func(t *testing.T) {
				testdb.Each(t, wrapping.For(engine.Engine), func(t *testing.T, target testdb.Target) {
					db, rng := d.Via(target).Wrapped(t), rand.New(rand.NewPCG(seed(t), 1))
					for range searches(t, 25) {
						newGroupSearch(rng).check(t, target, db, offers, rng.IntN(2) == 0)
					}
				})
			})
		}
		compare("none")

		if _, err := hist.Refresh(t.Context(), bare, hist.Spec{Table: "offers", Columns: []string{"price", "fee"}}); err != nil {
			t.Fatal(err)
		}
		advice, err := advise.Advise(t.Context(), bare, "SELECT /* sauna relax(o.price scale=8, o.fee scale=2) */ DISTINCT h.id "+
			"FROM homes h JOIN offers o ON o.home = h.id WHERE o.price BETWEEN 10 AND 12 AND o.fee BETWEEN 3 AND 5")
		if err != nil {
			t.Fatal(err)
		}
		execAll(t, bare, advice.DDL...)
		compare("advised")

		execAll(t, bare, "UPDATE offers SET fee = fee * 3")
		for i := range offers {
			offers[i].fee *= 3
		}
		compare("stale")
	})
}
