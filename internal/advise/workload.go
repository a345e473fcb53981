package advise

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/rewrite"
	"github.com/sauna-sql/sauna/relax"
)

// A Search is one annotated statement of a workload, with its arguments.
type Search struct {
	SQL  string
	Args []any
}

// A SearchError says which search of a workload is at fault.
type SearchError struct {
	Index int
	Err   error
}

func (e *SearchError) Error() string { return fmt.Sprintf("statement %d: %v", e.Index+1, e.Err) }
func (e *SearchError) Unwrap() error { return e.Err }

// A workload is the searches of one table.
type workload struct {
	table
	searches []*request

	// columns holds those that the searches filter on, the commonest first.
	columns []*field

	// lists is true if searches list the values of a small integer.
	lists bool
}

// A field is a column that the searches of a workload filter on.
type field struct {
	*column
	uses int

	// pins is true if some search narrows it to a few values, so that the next key can narrow too.
	pins bool

	// positions and labels hold its value in each sampled row: NaN and nil for NULL.
	positions []float64
	labels    []*string
}

// A request is one search of a workload.
type request struct {
	call *plan.Call

	// measures and filters are by column. A column has one or the other.
	measures map[*field]measure.Measure
	filters  map[*field]*plan.Filter

	keys   map[*field]*rewrite.SampledKey
	radius float64
}

// Workload advises the few indexes that serve many searches best. It writes nothing.
// The same rows, indexes and searches get the same advice.
func Workload(ctx context.Context, db *sql.DB, searches []Search) (*Advice, error) {
	return withAdvisor(ctx, db, func(s *advisor) (*Advice, error) { return s.adviseWorkload(ctx, searches) })
}

func (s *advisor) adviseWorkload(ctx context.Context, searches []Search) (*Advice, error) {
	advice := &Advice{}
	var workloads []*workload
	var unserved []int
	for i, search := range searches {
		call, err := s.resolve(ctx, search.SQL, search.Args)
		if errors.Is(err, errNothingRelaxed) {
			unserved = append(unserved, i+1)
			continue
		} else if err != nil {
			return nil, &SearchError{i, err}
		}
		if !s.enter(ctx, &workloads, call) {
			unserved = append(unserved, i+1)
		}
	}
	if len(unserved) > 0 {
		advice.warn("Left out, since they do not relax and filter plain columns of one table alone: statements %s. Ask about each by itself.",
			strings.ReplaceAll(dialect.JoinInts(unserved), ",", ", "))
	}
	for _, w := range workloads {
		if err := s.surveyWorkload(ctx, w); err != nil {
			return nil, fmt.Errorf("sauna: sampling %s: %w", w.name, err)
		}
		s.designWorkload(w, advice)
	}
	return advice, ctx.Err()
}

// enter adds a call to the workload of its table, if a covering index could serve it.
func (s *advisor) enter(ctx context.Context, workloads *[]*workload, call *plan.Call) bool {
	filters, others := call.Filters()
	if others || len(call.Sources) != 1 || !(&rewrite.Source{Call: call}).IsAlone() || call.Select.Grouped || len(call.Opened) > 0 {
		return false
	}
	source := &call.Sources[0]
	schema, name := source.Split()
	at := slices.IndexFunc(*workloads, func(w *workload) bool { return w.schema == schema && w.name == name })
	w := &workload{table: table{schema: schema, name: name}}
	if at >= 0 {
		w = (*workloads)[at]
	}
	r := &request{call: call, measures: map[*field]measure.Measure{}, filters: map[*field]*plan.Filter{}}
	for i := range filters {
		f := s.field(ctx, w, source.Own(filters[i].Column))
		if f == nil {
			return false
		}
		r.filters[f] = &filters[i]
	}
	for _, m := range call.Measures {
		f := s.field(ctx, w, source.Own(m.Info().Column.Name))
		if f == nil || m.Info().Kind == relax.KindTags {
			return false
		}
		if r.filters[f] == nil {
			r.measures[f] = m
		}
	}
	if w.searches = append(w.searches, r); at < 0 {
		*workloads = append(*workloads, w)
	}
	return true
}

// field returns the named column of w, or nil if no index can hold all of it.
func (s *advisor) field(ctx context.Context, w *workload, name string) *field {
	for _, f := range w.columns {
		if s.sameName(f.name, name) {
			return f
		}
	}
	if name == "" {
		return nil
	}
	c, ok := s.column(ctx, &w.table, name)
	if !ok || s.engine.PlainKey(c.sql, c.typ) != c.sql {
		return nil
	}
	w.columns = append(w.columns, &field{column: c})
	return w.columns[len(w.columns)-1]
}

func (s *advisor) sameName(a, b string) bool {
	return a == b || s.Dialect.Traits().FoldsNames && strings.EqualFold(a, b)
}

// workloadRows is the size of the sample on which indexes are compared.
const workloadRows = 10_000

// surveyWorkload samples the table, and measures each search on the sample.
func (s *advisor) surveyWorkload(ctx context.Context, w *workload) error {
	for _, r := range w.searches {
		for _, f := range w.columns {
			if r.measures[f] != nil || r.filters[f] != nil {
				f.uses++
			}
		}
	}
	w.columns = slices.DeleteFunc(w.columns, func(f *field) bool { return f.uses == 0 })
	slices.SortFunc(w.columns, func(a, b *field) int { return cmp.Or(b.uses-a.uses, strings.Compare(a.name, b.name)) })
	if err := s.describe(ctx, &w.table); err != nil || w.isView {
		return err
	}
	_, provides := s.Dialect.(rewrite.CoveringProvider)
	w.lists = provides && w.primary() != nil
	if err := s.sampleEvenly(ctx, w); err != nil {
		return err
	}
	for _, r := range w.searches {
		w.measure(r)
	}
	return nil
}

func (t *table) primary() []dialect.Key {
	if i := slices.IndexFunc(t.indexes, func(index dialect.Index) bool { return index.Primary }); i >= 0 {
		return t.indexes[i].Keys
	}
	return nil
}

// sampleEvenly takes rows at even steps in the order of their values, which leaves nothing to chance.
func (s *advisor) sampleEvenly(ctx context.Context, w *workload) error {
	var inner, order, list []string
	for i, f := range w.columns {
		column, alias := dialect.Verbatim(f.sql), fmt.Sprint("c", i)
		inner, order = append(inner, column+" AS "+alias), append(order, column)
		position := "NULL"
		if f.typ.Kind.IsNumber() || f.typ.Kind.IsTime() {
			position = dialect.SampledPosition(s.Dialect, alias, f.typ)
		}
		list = append(list, alias, position)
	}
	// Labels that a collation takes for equal would otherwise come in the order of storage.
	for _, f := range w.columns {
		if f.typ.Kind == dialect.Text {
			order = append(order, s.Dialect.Spelling(dialect.Verbatim(f.sql)))
		}
	}
	result, err := s.Query(ctx, new(dialect.Args), fmt.Sprintf(
		"SELECT %s FROM (SELECT %s, row_number() OVER (ORDER BY %s) AS place FROM %s) sauna_sample WHERE place %% %d = 0",
		strings.Join(list, ", "), strings.Join(inner, ", "), strings.Join(order, ", "),
		dialect.Qualified(s.Dialect, w.schema, w.name), max(int64(w.rows)/workloadRows, 1)))
	if err != nil {
		return err
	}
	for _, row := range result.Rows {
		for i, f := range w.columns {
			var label *string
			if row[2*i] != nil {
				text := dialect.AsText(row[2*i])
				label = &text
			}
			at, ok := dialect.AsFloat(row[2*i+1])
			if !ok && label != nil {
				at, ok = dialect.AsFloat(*label) // a column of SQLite's may have no type
			}
			if !ok {
				at = math.NaN()
			}
			f.positions, f.labels = append(f.positions, at), append(f.labels, label)
		}
	}
	return nil
}

// gaps measures the column's sampled values.
func (f *field) gaps(d *relax.Dimension) []float64 {
	gaps := make([]float64, len(f.labels))
	for i, label := range f.labels {
		switch {
		case label == nil && d.AllowsNull:
			gaps[i] = d.NullGap
		case label == nil:
			gaps[i] = math.Inf(1)
		case d.Labels != nil:
			gaps[i] = d.LabelGap(*label)
		default:
			gaps[i] = d.Gap(f.positions[i])
		}
	}
	return gaps
}

// measure works out what a search asks of each sampled row, and how far it must look.
func (w *workload) measure(r *request) {
	norm := r.call.Query.Norm
	ranks := make([]float64, len(w.columns[0].labels))
	r.keys = map[*field]*rewrite.SampledKey{}
	for _, f := range w.columns {
		var key *rewrite.SampledKey
		if m := r.measures[f]; m != nil {
			key = rewrite.SampleMeasure(m, f.positions, f.gaps(m.Info().Dimension))
		} else if filter := r.filters[f]; filter != nil {
			key = rewrite.SampleFilter(filter, f.gaps(&filter.Dimension))
		} else {
			continue
		}
		key.Listable = key.Listable && w.lists
		r.keys[f], f.pins = key, f.pins || key.Listable || key.PinnedBelow > 0
		for row, term := range key.Terms {
			ranks[row] = norm.Add(ranks[row], float64(term))
		}
	}
	slices.Sort(ranks)
	r.radius = measure.MaxTerm
	if k := int(float64(r.call.End()) * float64(len(ranks)) / max(w.rows, 1)); k < len(ranks) {
		r.radius = min(norm.Distance(ranks[k]), r.radius)
	}
}
