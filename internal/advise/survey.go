package advise

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlconn"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

const sampleRows = 20_000

// An advisor advises on one search, over one connection. It is the search's plan.Server.
type advisor struct {
	*sqlconn.Conn
	engine indexable
	clock  plan.Clock

	// types is the result of the call's ProbeTypes.
	types []dialect.Type
}

// An indexable is a dialect that has statistics, and can create an index on a table.
type indexable interface {
	dialect.Statistics
	dialect.Indexing
}

func (s *advisor) Clock() *plan.Clock { return &s.clock }

// Similarity returns no frequencies of labels, since they do not affect the choice of index.
func (s *advisor) Similarity(context.Context, *measure.Column) (map[string]float64, bool, error) {
	return nil, true, nil
}

// Profiles returns none, for the same reason.
func (s *advisor) Profiles(context.Context, *measure.Column, []sqlparse.Name) (*similar.Profiles, error) {
	return new(similar.Profiles), nil
}

// A table is what is known of the table to be indexed.
type table struct {
	schema, name string

	// The columns in equal and ranged have hard conditions: equalities and ranges.
	relaxed, equal, ranged []*column

	// days holds the columns whose day is relaxed.
	days []*column

	// rows is the table's size, and group the usual number that pass the hard equalities.
	rows, group float64

	isView, isPartitioned, noExpressionIndexes bool

	// cube is the schema that has the cube extension, or would. It is "" if the
	// extension cannot be installed.
	cube    string
	hasCube bool

	indexes []dialect.Index
}

// held returns how many of the relaxed columns the table holds.
func (t *table) held() int { return len(t.relaxed) + len(t.days) }

type column struct {
	name, sql string
	typ       dialect.Type
	measure   measure.Measure // if it is relaxed

	// sample holds finite positions, in order.
	sample []float64
}

func (c *column) quantile(q float64) float64 { return c.sample[int(q*float64(len(c.sample)-1))] }

// spread returns the width of the data, less any outliers.
func (c *column) spread() float64 {
	if len(c.sample) == 0 {
		return 0
	}
	if width := c.quantile(0.995) - c.quantile(0.005); width > 0 {
		return width
	}
	return c.quantile(1) - c.quantile(0)
}

// column returns the named column, if t has it.
func (s *advisor) column(ctx context.Context, t *table, name string) (*column, bool) {
	c := &column{name: name, sql: s.Dialect.Quote(name)}
	source := dialect.Qualified(s.Dialect, t.schema, t.name) + " WHERE 1 = 0"
	result, err := s.Query(ctx, new(dialect.Args), s.Dialect.TypeProbe("", []string{dialect.Verbatim(c.sql)}, source))
	if err != nil {
		return nil, false
	}
	c.typ = s.Dialect.ReadTypes(result, 1)[0]
	return c, true
}

func (s *advisor) survey(ctx context.Context, t *table) error {
	if err := s.describe(ctx, t); err != nil {
		return err
	}
	if err := s.countGroups(ctx, t); err != nil {
		return err
	}
	return s.sample(ctx, t)
}

// describe finds the table's kind, indexes and size.
func (s *advisor) describe(ctx context.Context, t *table) error {
	var a dialect.Args
	result, err := s.Query(ctx, &a, s.engine.IndexCatalog(&a, t.schema, t.name))
	if err != nil {
		return err
	}
	t.indexes = s.engine.ReadIndexes(result)
	// MySQL lists them in the order in which they were made.
	slices.SortStableFunc(t.indexes, func(a, b dialect.Index) int { return strings.Compare(a.Name, b.Name) })
	if result, err = s.Query(ctx, &a, s.engine.IndexSupport(&a, t.schema, t.name)); err != nil {
		return err
	}
	if len(result.Rows) > 0 {
		row := result.Rows[0]
		t.isView, t.isPartitioned, t.noExpressionIndexes = dialect.AsBool(row[0]), dialect.AsBool(row[1]), dialect.AsBool(row[2])
		t.cube, t.hasCube = dialect.AsText(row[3]), dialect.AsBool(row[4])
	}
	source := dialect.Qualified(s.Dialect, t.schema, t.name)
	if result, err = s.Query(ctx, &a, "SELECT count(*) FROM "+source); err != nil {
		return err
	}
	t.rows, _ = dialect.AsFloat(result.Rows[0][0])
	return nil
}

// countGroups finds how many rows usually pass the hard equalities. A search is as
// likely to ask for a group as a row is to be in it, so each is weighted by its size.
func (s *advisor) countGroups(ctx context.Context, t *table) error {
	t.group = t.rows
	if len(t.equal) == 0 || t.rows == 0 {
		return nil
	}
	var keys []string
	for _, c := range t.equal {
		keys = append(keys, dialect.Verbatim(c.sql))
	}
	squares, err := s.Value(ctx, fmt.Sprintf("SELECT sum(n * n) FROM (SELECT count(*) AS n FROM %s GROUP BY %s) sauna_groups",
		dialect.Qualified(s.Dialect, t.schema, t.name), strings.Join(keys, ", ")))
	sum, _ := dialect.AsFloat(squares)
	t.group = sum / t.rows
	return err
}

// sample reads the positions of the ordered columns in about sampleRows rows.
func (s *advisor) sample(ctx context.Context, t *table) error {
	ordered := slices.DeleteFunc(slices.Clone(t.relaxed), func(c *column) bool { return !measure.IsOrdered(measure.WithoutNull(c.measure)) })
	if len(ordered) == 0 {
		return nil
	}
	result, err := s.Query(ctx, new(dialect.Args), s.sampleSQL(t, ordered))
	if err != nil {
		return err
	}
	for i, c := range ordered {
		for _, row := range result.Rows {
			if v, ok := dialect.AsFloat(row[i]); ok && math.Abs(v) < 1e18 {
				c.sample = append(c.sample, v)
			}
		}
		slices.Sort(c.sample)
	}
	return nil
}

// sampleSQL chooses rows by their place in the order of their positions, which depends
// neither on chance nor on how they are stored. The places are spread by the golden
// ratio. Even steps could meet the same value each time in a column that repeats.
func (s *advisor) sampleSQL(t *table, columns []*column) string {
	const span, golden = 1 << 31, 1327217885
	var positions, order, aliases []string
	for i, c := range columns {
		column, typ, alias := dialect.Verbatim(c.sql), c.measure.Info().Type, fmt.Sprint("sauna_", i)
		positions = append(positions, dialect.SampledPosition(s.Dialect, column, typ)+" AS "+alias)
		order, aliases = append(order, s.Dialect.Position(column, typ)), append(aliases, alias)
	}
	list, source := strings.Join(positions, ", "), dialect.Qualified(s.Dialect, t.schema, t.name)
	if t.rows <= sampleRows {
		return "SELECT " + list + " FROM " + source
	}
	return fmt.Sprintf("SELECT %s FROM (SELECT %s, row_number() OVER (ORDER BY %s) AS place FROM %s) sauna_sample WHERE place * %d %% %d < %d",
		strings.Join(aliases, ", "), list, strings.Join(order, ", "), source, golden, int64(span), int64(span*sampleRows/t.rows))
}
