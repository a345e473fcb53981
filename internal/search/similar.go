package search

import (
	"context"
	"database/sql/driver"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/histogram"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/statcache"
)

// Profiles works from the newest sample that has all the columns. Like Similarity,
// it checks the connection's scope afresh, and waits for statistics that it lacks.
func (s *search) Profiles(ctx context.Context, column *measure.Column, by []sqlparse.Name) (*similar.Profiles, error) {
	if s.postponing {
		return nil, errPostponed
	}
	requests := s.sampleRequests(ctx, column, by)
	for _, request := range requests {
		found, err := s.find(ctx, request)
		if err != nil {
			return nil, err
		}
		if tree := found.SampleOf(request.Columns); tree != nil {
			return s.profilesIn(tree, request.Columns)
		}
	}
	return nil, s.refuseUnsampled(column, requests)
}

// sampleRequests returns a request for each table that could hold all the columns. One
// that the cache can answer comes first, so that a join does not wait for the others.
func (s *search) sampleRequests(ctx context.Context, column *measure.Column, by []sqlparse.Name) []statcache.Request {
	var cached, others []statcache.Request
	for i := range s.call.Sources {
		t := &s.call.Sources[i]
		columns := []string{t.Own(column.Name)}
		for _, name := range by {
			columns = append(columns, t.Own(name))
		}
		if t.Within != column.Scope.Within || slices.Contains(columns, "") {
			continue
		}
		request := statcache.Request{Table: t.Name, Columns: columns, Current: true, Together: true, Patience: s.patience(ctx)}
		if s.statistics.Peek(&s.scope, request).SampleOf(columns) != nil {
			cached = append(cached, request)
		} else {
			others = append(others, request)
		}
	}
	return append(cached, others...)
}

// profilesIn returns the profiles of the first column's labels, by the other columns.
func (s *search) profilesIn(tree *histogram.Tree, columns []string) (*similar.Profiles, error) {
	var by []int
	for _, name := range columns[1:] {
		i := tree.Index(name)
		if c := &tree.Columns[i]; c.Labelled && len(c.Labels) > 0 {
			return nil, sqlparse.Errorf(s.call.Annotation.Start, "similar takes the median of each column that it lists, "+
				"and %s holds neither numbers nor times", name)
		}
		by = append(by, i)
	}
	return tree.Profiles(tree.Index(columns[0]), by), nil
}

// refuseUnsampled says what to refresh, given a request for each table that could hold the columns.
func (s *search) refuseUnsampled(column *measure.Column, missing []statcache.Request) error {
	at := s.call.Annotation.Start
	if len(missing) == 0 {
		return sqlparse.Errorf(at, "similar needs %s and the columns that it lists in one table or view: "+
			"search a view that has them all, and refresh its statistics", column.Title)
	}
	columns := joinNames(missing[0].Columns, ",")
	table := joinNames(missing[0].Table, ".")
	if len(missing) > 1 {
		table = "TABLE"
	}
	return sqlparse.Errorf(at, "similar needs a sample of %s in one histogram, and there are no statistics with one: "+
		"run sauna refresh URL --table %s --columns %s", strings.Join(missing[0].Columns, ", "), table, columns)
}

var bareName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

// joinNames writes names from the catalog as a refresh takes them.
func joinNames(names []string, separator string) string {
	spelled := slices.Clone(names)
	for i, name := range names {
		if !bareName.MatchString(name) {
			spelled[i] = dialect.QuoteWith(`"`, name)
		}
	}
	return strings.Join(spelled, separator)
}

// A mockProfiler takes a mock's candidates for the sample.
type mockProfiler struct {
	*candidates
	call *plan.Call

	// places holds the place of each listed column among the candidates' values.
	places []int
}

func (p mockProfiler) Profiles(_ context.Context, column *measure.Column, by []sqlparse.Name) (*similar.Profiles, error) {
	labels := p.places[column.Index]
	if len(p.rows) == 0 {
		return new(similar.Profiles), nil
	}
	if labels < 0 {
		return nil, missingColumn(p.call, column)
	}
	places := make([]int, len(by))
	for i, name := range by {
		base := name.Parts[len(name.Parts)-1].Text
		if places[i] = columnIndex(p.names, base); places[i] < 0 {
			return nil, refusal("the mock's rows have no column %s, which similar needs to compare the values of %s", base, column.Title)
		}
	}
	var sample similar.Sample
	positions := make([]float64, len(by))
	for _, row := range p.rows {
		for i, place := range places {
			var ok bool
			if positions[i], ok = mockPosition(row[place]); !ok {
				return nil, refusal("similar takes the median of each column that it lists, and %s holds neither numbers nor times", p.names[place])
			}
		}
		if row[labels] != nil {
			sample.Add(dialect.AsText(row[labels]), positions)
		}
	}
	return sample.Profiles(), nil
}

// mockPosition returns a value as a sample would hold it. It reports false for a label.
func mockPosition(v driver.Value) (float64, bool) {
	switch v {
	case nil:
		return math.NaN(), true
	case true:
		return 1, true
	case false:
		return 0, true
	}
	if number, ok := dialect.AsFloat(v); ok {
		return number, true
	}
	moment, ok := measure.ParseMoment(v)
	return float64(moment.UnixMicro()) / 1e6, ok
}
