package suggestions

import (
	"cmp"
	"database/sql"
	sqldriver "database/sql/driver"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/DATA-DOG/go-sqlmock"

	"github.com/sauna-sql/sauna/driver/saunatest"
	"github.com/sauna-sql/sauna/internal/test/testdb"
	"github.com/sauna-sql/sauna/internal/test/testdb/wrapping"
	"github.com/sauna-sql/sauna/relax"
)

// A shape is a kind of statement. Its text takes the annotation and the conditions.
type shape struct {
	text string

	// unit is the column whose values are counted.
	unit string

	// whole, if not "", is a statement that takes the text as its subquery.
	whole string
}

var shapes = []shape{
	{text: "SELECT %s id FROM items WHERE shown = 1 AND %s ORDER BY id", unit: "id"},
	{text: "SELECT %s id FROM items WHERE shown = 1 AND %s", unit: "id", whole: "SELECT count(*) FROM (%s) hits"},
	{text: "SELECT %s id FROM items WHERE shown = 1 AND %s", unit: "id", whole: "WITH hits AS (%s) SELECT max(id) FROM hits"},
	{text: "SELECT %s id FROM items JOIN sellers ON code = seller WHERE shown = 1 AND %s", unit: "id"},
	{text: "SELECT %s DISTINCT seller FROM items WHERE shown = 1 AND %s", unit: "seller"},
	{text: "SELECT %s seller, count(*) AS n FROM items WHERE shown = 1 AND %s GROUP BY seller", unit: "seller"},
	{text: "SELECT %s code FROM sellers WHERE EXISTS (SELECT 1 FROM items WHERE seller = code AND shown = 1 AND %s)", unit: "seller"},
}

const sellers = 40

// A trial is one random search.
type trial struct {
	shape
	n        int
	relative bool
	filters  []*filter
	rows     []row // those that pass the hard filter
}

func (s *trial) sql() string {
	var listed, terms []string
	for _, f := range s.filters {
		term := f.sql
		if f.name == "garden" {
			term = strings.Replace(term, " */", f.settings+" */", 1)
		} else {
			listed = append(listed, "items."+f.name+f.settings)
		}
		terms = append(terms, term)
	}
	annotation := fmt.Sprintf("/* sauna n=%d suggest", s.n)
	if s.relative {
		annotation += " weights=relative"
	}
	if len(listed) > 0 {
		annotation += " relax(" + strings.Join(listed, ", ") + ")"
	}
	return fmt.Sprintf(cmp.Or(s.whole, "%s"), fmt.Sprintf(s.text, annotation+" */", strings.Join(terms, " AND ")))
}

// countOn has the engine count the strict statement's rows, with one filter replaced.
func (s *trial) countOn(t *testing.T, db *sql.DB, changed *filter, to string) (n int) {
	terms := []string{to}
	for _, f := range s.filters {
		if f != changed {
			terms = append(terms, f.plain)
		}
	}
	must(t, db.QueryRow("SELECT count(*) FROM ("+fmt.Sprintf(s.text, "", strings.Join(terms, " AND "))+") found").Scan(&n))
	return n
}

// count is countOn in the model.
func (s *trial) count(changed *filter, to func(float64) bool) int {
	found := map[float64]bool{}
	for _, r := range s.rows {
		fails := func(f *filter) bool { return !f.matches(r[f.name]) && (f != changed || !to(r[f.name])) }
		if !slices.ContainsFunc(s.filters, fails) {
			found[r[s.unit]] = true
		}
	}
	return len(found)
}

func setting(name string, otherwise int) int {
	if n, err := strconv.Atoi(os.Getenv(name)); err == nil {
		return n
	}
	return otherwise
}

// load fills the tables, and returns the rows that pass the hard filter.
func load(t *testing.T, d *testdb.Database, r *rand.Rand, used []column) (shown []row) {
	create := "CREATE TABLE items (id integer, seller integer, shown integer"
	for _, c := range used {
		create += ", " + c.name + " " + c.sqlType
	}
	var items, codes []string
	for id := 1; id <= 120; id++ {
		item, isShown := row{"id": float64(id), "seller": float64(r.IntN(sellers))}, min(r.IntN(5), 1)
		values := fmt.Sprint("(", id, ", ", item["seller"], ", ", isShown)
		for _, c := range used {
			if item[c.name] = c.random(r); r.IntN(10) == 0 {
				item[c.name] = math.NaN()
			}
			values += ", " + c.literal(item[c.name])
		}
		if items = append(items, values+")"); isShown == 1 {
			shown = append(shown, item)
		}
	}
	for code := range sellers {
		codes = append(codes, fmt.Sprint("(", code, ")"))
	}
	d.Exec(t, create+")", "INSERT INTO items VALUES "+strings.Join(items, ", "),
		"CREATE TABLE sellers (code integer)", "INSERT INTO sellers VALUES "+strings.Join(codes, ", "))
	return shown
}

func TestFollowingASuggestionGivesWhatItPromised(t *testing.T) {
	testdb.Each(t, wrapping.Targets(), func(t *testing.T, target testdb.Target) {
		r := rand.New(rand.NewPCG(uint64(setting("SAUNA_SEED", 1)), uint64(len(target.Name))))
		used := slices.DeleteFunc(slices.Clone(columns), func(c column) bool { return c.name == "extras" && target.Engine != testdb.Postgres })
		d := target.New(t)
		rows := load(t, d, r, used)
		db, widened := wrapping.Open(t, d), 0
		searches := setting("SAUNA_SEARCHES", 70)
		for i := range searches {
			s := &trial{shape: shapes[i%len(shapes)], n: 3 + r.IntN(30), relative: r.IntN(3) == 0, rows: rows}
			for _, j := range r.Perm(len(used))[:1+r.IntN(4)] {
				s.filters = append(s.filters, randomFilter(r, used[j], s.relative))
			}
			report, _ := search(t.Context(), t, db, s.sql())
			widened += s.check(t, db, report)
			if s.whole == "" && !strings.Contains(s.text, "EXISTS") {
				s.checkMock(t, target, report)
			}
			if t.Failed() {
				t.Fatalf("%s\n%s", s.sql(), describe(report))
			}
		}
		if widened < searches/2 {
			t.Errorf("only %d widenings were checked", widened)
		}
	})
}

// check returns how many widenings it checked.
func (s *trial) check(t *testing.T, db *sql.DB, report *relax.Report) (widened int) {
	exact := s.count(nil, nil)
	if relaxed := exact < s.n; relaxed != (report.Suggestions != nil) {
		t.Errorf("%d rows match", exact)
	}
	for _, f := range s.filters {
		without := s.countOn(t, db, f, "1 = 1")
		i := slices.IndexFunc(report.Suggestions, func(g relax.Suggestion) bool { return strings.TrimPrefix(g.Column, "items.") == f.name })
		if gains := exact < s.n && without > exact; gains != (i >= 0) {
			t.Errorf("%d rows match, and %d without %s", exact, without, f.name)
		}
		if i < 0 {
			continue
		}
		got, with := report.Suggestions[i], exact
		holds := func(v float64) bool { return got.Widened.Widened && f.holds(got.Widened, v) }
		if got.Widened.Widened {
			with = s.countOn(t, db, f, f.among(holds))
			widened++
		}
		if got.Without != without || got.More || got.With != with || got.Widened.Widened != (with > exact) {
			t.Errorf("%s: following it gives %d, and %d without it", f.name, with, without)
		}
		if f.name == "extras" {
			s.checkLeastTags(t, f, got)
		} else {
			s.checkLeast(t, f, got, holds)
		}
	}
	return widened
}

// checkLeast checks that a widening keeps to its limits, goes as far as it must, and no farther.
func (s *trial) checkLeast(t *testing.T, f *filter, got relax.Suggestion, holds func(float64) bool) {
	eligible := func(v float64) bool {
		if math.IsNaN(v) {
			return f.allowsNull
		}
		return !math.IsInf(f.gap(v), 1)
	}
	if s.count(f, holds) != s.count(f, func(v float64) bool { return holds(v) && eligible(v) }) {
		t.Errorf("%s is widened past its limits", f.name)
	}
	if most := s.count(f, eligible); got.With < min(most, s.n) {
		t.Errorf("%s could be widened to %d rows", f.name, most)
	}
	if !got.Widened.Widened || f.name == "garden" || got.Widened.Null && f.allowsNull {
		return // where NULL stands among the values depends on the scale
	}
	var added []float64
	for _, r := range s.rows {
		if v := r[f.name]; holds(v) && !f.matches(v) && f.gap(v) > 0 && !slices.Contains(added, v) {
			added = append(added, v)
		}
	}
	// Some value is needed and, where both sides have one scale, no lesser gap would do.
	needed, farthest := len(added) == 0, 0.0
	for _, value := range added {
		needed = needed || s.count(f, func(v float64) bool { return holds(v) && v != value }) < min(got.With, s.n)
		farthest = max(farthest, f.gap(value))
	}
	nearer := s.count(f, func(v float64) bool { return !math.IsNaN(v) && f.gap(v) < farthest })
	if !needed || !s.relative && !f.uneven && nearer >= min(got.With, s.n) {
		t.Errorf("%s is widened farther than it need be", f.name)
	}
	if f.name == "colour" && s.unit == "id" {
		for set := range uint(1 << len(colours)) {
			fewer := func(v float64) bool { return !math.IsNaN(v) && eligible(v) && set&(1<<int(v)) != 0 }
			if bits.OnesCount(set) < len(added) && s.count(f, fewer) >= min(got.With, s.n) {
				t.Errorf("fewer colours would do: %b", set)
			}
		}
	}
}

// checkLeastTags tries every set of tags to give up.
func (s *trial) checkLeastTags(t *testing.T, f *filter, got relax.Suggestion) {
	if s.unit != "id" {
		return // tags can only be dropped
	}
	kept := 0
	for _, name := range got.Widened.Labels {
		kept |= 1 << slices.Index(extras, name)
	}
	if math.IsInf(f.gap(float64(kept)), 1) {
		t.Error("too many tags are given up")
	}
	for other := range 16 {
		count := s.count(f, func(v float64) bool { return !math.IsNaN(v) && other&^int(v) == 0 })
		gap, reached := f.gap(float64(other)), min(got.With, s.n)
		isFewer := gap < f.gap(float64(kept)) && !got.Widened.Null
		if !math.IsInf(gap, 1) && (min(count, s.n) > reached || count >= reached && isFewer) {
			t.Errorf("keeping %v gives %d rows", extrasIn(other), count)
		}
	}
}

// checkMock checks that saunatest keeps the same promises, and gives the same counts.
func (s *trial) checkMock(t *testing.T, target testdb.Target, onEngine *relax.Report) {
	described := []*sqlmock.Column{sqlmock.NewColumn(s.unit), sqlmock.NewColumn("n")}
	for _, f := range s.filters {
		described = append(described, sqlmock.NewColumn(f.name).OfType(strings.ToUpper(f.sqlType), ""))
	}
	candidates := sqlmock.NewRowsWithColumnDefinition(described...)
	for _, r := range s.rows {
		values := []sqldriver.Value{int64(r[s.unit]), int64(1)}
		for _, f := range s.filters {
			if f.name == "garden" {
				values = append(values, f.matches(r[f.name]))
			} else {
				values = append(values, f.value(r[f.name]))
			}
		}
		candidates.AddRow(values...)
	}
	db, mock := saunatest.New(t, wrapping.Dialect(target))
	mock.ExpectQuery("sauna").WillReturnRows(candidates)
	report, _ := search(t.Context(), t, db, s.sql())
	byName := func(a, b relax.Suggestion) int { return strings.Compare(a.Column, b.Column) } // ties may round apart
	slices.SortFunc(report.Suggestions, byName)
	slices.SortFunc(onEngine.Suggestions, byName)
	if describe(report) != describe(onEngine) {
		t.Errorf("the mock suggests %s", describe(report))
	}
}
