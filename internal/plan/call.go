package plan

import (
	"cmp"
	"context"
	"database/sql/driver"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// NoLimit is the Limit of a statement that has none. Offsets can be added to it.
const NoLimit = math.MaxInt64 / 4

const (
	defaultN = 10
	maxN     = 100_000
)

// A Server answers what only the database can.
type Server interface {
	// Lookup runs a small statement on the caller's connection.
	Lookup(ctx context.Context, sql string, args []driver.NamedValue) (*dialect.Result, error)

	// Similarity returns the paper's Sim for the values of a listed column, if
	// statistics have it.
	Similarity(ctx context.Context, column *measure.Column) (map[string]float64, bool, error)

	Profiler

	// Clock returns what is known of how the connection binds a time.Time.
	// The caller may update it.
	Clock() *Clock
}

// A Call is a statement with the arguments and options of one execution.
type Call struct {
	*Statement

	// Metric has the context's options applied.
	Metric relax.Metric

	// Args starts with the caller's arguments, by parameter number.
	Args *dialect.Args

	// PathWithin is the EXISTS, if any, to whose table a search's access path leads.
	PathWithin *sqlparse.Exists

	// StarKeys holds the columns that the stars among Select.Keys stand for. A search
	// sets it before it ranks.
	StarKeys []string

	// PerName is the column of the metric's per, and Per is its SQL, or "".
	PerName sqlparse.Name
	Per     string

	// Sorting is ORDER BY, if per or order=sql needs it. SortKeys is its SQL for a
	// window, or "". A search sets that before it ranks.
	Sorting  sqlparse.Sorting
	SortKeys string

	// MockProfiler stands in for the statistics of a call that has no server.
	MockProfiler Profiler

	// The rest is set by Resolve.

	// N and Below are the metric's, with their defaults.
	N, Below int

	// Limit and Offset cut the list.
	Limit, Offset int64

	// Opened holds each EXISTS in which something is relaxed, unless it is switched off.
	Opened []*sqlparse.Exists

	// Hard holds the hard filters of WHERE. See also HardIn.
	Hard []string

	// Measures has an entry for each listed column that has a condition. The ith
	// one's Dimension points at Query.Dimensions[i].
	Measures []measure.Measure
	Query    relax.Query

	// Unsatisfiable is true when some measure is. The strict statement is then
	// the answer.
	Unsatisfiable bool

	// Altered is true when the conditions differ from those in the text.
	Altered bool

	// given holds the arguments as Bind found them. args holds them as the driver
	// pairs them with parameters, which differs only after reorderArgs.
	given, args []driver.Value

	// within is Metric.Within before Resolve allows for rounding.
	within relax.Amount

	server Server

	// hardElsewhere holds the hard filters of the other scopes.
	hardElsewhere map[sqlparse.Scope][]string

	// hardTerms holds the indexes in Select.Terms of the hard filters.
	hardTerms []int

	// comparisons holds each listed column's conditions.
	comparisons [][]measure.Comparison

	// evaluated holds the guards that the server has worked out.
	evaluated map[sqlparse.Span]measure.Value
}

// Bind pairs the statement with its arguments and the context's options.
func (st *Statement) Bind(ctx context.Context, args []driver.NamedValue) (*Call, error) {
	c := &Call{Statement: st, Metric: st.Metric}
	var err error
	if options, _ := ctx.Value(steer.OptionsKey{}).([]relax.Option); len(options) > 0 {
		if c.Metric, err = st.Metric.With(options...); err != nil {
			return nil, err
		}
	}
	if err := c.readPer(); err != nil {
		return nil, err
	}
	if err := c.readSorting(); err != nil {
		return nil, err
	}
	if c.args, err = st.arguments(args); err != nil {
		return nil, err
	}
	c.Args, c.given, c.within = dialect.NewArgs(c.args), c.args, c.Metric.Within
	return c, nil
}

// arguments returns the arguments by parameter number.
func (st *Statement) arguments(args []driver.NamedValue) ([]driver.Value, error) {
	named := slices.ContainsFunc(args, func(a driver.NamedValue) bool { return a.Name != "" })
	if !named && len(args) != st.NumParams {
		return nil, sqlparse.Errorf(-1, "expected %d arguments, got %d", st.NumParams, len(args))
	}
	const room = 6 // for the values that the rewrite binds for each column
	values := make([]driver.Value, st.NumParams, st.NumParams+room*len(st.Columns))
	byName := map[string]driver.Value{}
	for i, a := range args {
		if a.Name != "" {
			byName[a.Name] = a.Value
		} else if i < len(values) {
			values[i] = a.Value
		}
	}
	for i := 0; named && i < len(st.Params); i++ {
		p := st.Params[i]
		if v, ok := byName[p.Name]; ok {
			values[p.Index-1] = v
		} else if p.Name == "" && st.Dialect.Traits().DollarParams && p.Index <= len(args) {
			values[p.Index-1] = args[p.Index-1].Value // its drivers ignore names
		} else if p.Index > len(args) || args[p.Index-1].Name != "" {
			return nil, sqlparse.Errorf(p.Start, "no argument for %s", st.Source(p.Span))
		}
	}
	return values, nil
}

// numberOf returns the number in a name such as SQLite's $2, if the parameter has one.
func numberOf(p sqlparse.Param) (int, bool) {
	if p.Name == "" || p.Name[0] > '9' {
		return 0, false
	}
	n, err := strconv.Atoi(p.Name)
	return n, err == nil
}

// reorderArgs pairs SQLite's $2 with the second argument if the driver does.
// Some take it for a name like any other, and bind in order of appearance.
func (c *Call) reorderArgs(ctx context.Context) error {
	if !c.outOfOrder {
		return nil
	}
	if c.server != nil {
		probe := []driver.NamedValue{{Ordinal: 1, Value: int64(1)}, {Ordinal: 2, Value: int64(2)}}
		result, err := c.server.Lookup(ctx, "SELECT $2, $1", probe)
		if err != nil || len(result.Rows) != 1 || result.Rows[0][0] != int64(2) {
			return err
		}
	}
	c.args = slices.Clone(c.given)
	for _, p := range c.Params {
		if n, numbered := numberOf(p); numbered && n >= 1 && n <= len(c.given) {
			c.args[p.Index-1] = c.given[n-1]
		}
	}
	c.Args = dialect.NewArgs(c.args)
	return nil
}

// Resolve works out the query, given the type of each listed column. With a
// nil server it refuses whatever only a server could work out.
func (c *Call) Resolve(ctx context.Context, server Server, types []dialect.Type) error {
	c.server = server
	if err := c.reorderArgs(ctx); err != nil {
		return err
	}
	comparisons, err := c.splitTerms(ctx)
	if err != nil {
		return err
	}
	paging := c.pagingValues()
	if err := c.evaluateAll(ctx, comparisons, types, &paging); err != nil {
		return err
	}
	if err := c.setPaging(paging[0], paging[1]); err != nil {
		return err
	}
	return c.buildMeasures(ctx, comparisons, types)
}

// buildMeasures sets Measures and Query, given each listed column's comparisons.
func (c *Call) buildMeasures(ctx context.Context, comparisons [][]measure.Comparison, types []dialect.Type) error {
	c.Query.Norm, c.comparisons = c.Metric.Norm, comparisons
	c.Measures = make([]measure.Measure, 0, len(c.Columns))
	dimensions := make([]relax.Dimension, len(c.Columns))
	for i, own := range comparisons {
		if len(own) == 0 {
			continue
		}
		if err := c.checkSubjects(&c.Columns[i], own); err != nil {
			return err
		}
		settings := &c.Metric.Columns[i]
		m, err := measure.New(ctx, c.Dialect, c.Args, &measure.Request{
			Common:      measure.Common{Column: &c.Columns[i], Dimension: &dimensions[len(c.Measures)], Type: c.refine(types[i], settings, own)},
			Comparisons: own, Settings: settings, Metric: &c.Metric, Offset: c.Annotation.Start, Resolver: c,
		})
		if err != nil {
			return err
		}
		if m, err = c.onGlobe(ctx, m); err != nil {
			return err
		}
		c.Measures = append(c.Measures, m)
		c.Unsatisfiable = c.Unsatisfiable || m.Info().Unsatisfiable
		c.Altered = c.Altered || m.Info().Rewritten
	}
	c.Query.Dimensions = dimensions[:len(c.Measures)]
	if c.Metric.Weights == relax.Inverse && !c.Unsatisfiable {
		measure.WeighInversely(c.Measures)
	}
	if c.Metric.Within.Value > 0 && !c.Unsatisfiable {
		c.Metric.Within.Value = measure.WidenWithin(c.Metric.Within.Value, c.Measures)
	}
	return nil
}

// Similarity implements [measure.Resolver].
func (c *Call) Similarity(ctx context.Context, column *measure.Column) (map[string]float64, bool, error) {
	if c.server == nil {
		return nil, false, nil
	}
	return c.server.Similarity(ctx, column)
}

// CountsOwnRows reports whether the statement is SELECT count(...) FROM a
// source that is not the annotated SELECT itself.
func (st *Statement) CountsOwnRows() bool { return st.Count != nil && !st.Count.Subquery }

// pagingValues returns the values of LIMIT and OFFSET. An absent one is the zero Value.
func (c *Call) pagingValues() (paging [2]measure.Value) {
	for i, v := range [...]*sqlparse.Value{c.Select.Limit, c.Select.Offset} {
		if v != nil {
			paging[i] = c.value(v)
			paging[i].Pending = paging[i].Pending || !c.castKeepsNumber(paging[i])
		}
	}
	return paging
}

// setPaging sets Limit and Offset, and N and Below, whose defaults depend on them.
func (c *Call) setPaging(limit, offset measure.Value) error {
	var err error
	if c.Limit, err = c.rowCount(limit, "LIMIT", NoLimit); err != nil {
		return err
	}
	if c.Offset, err = c.rowCount(offset, "OFFSET", 0); err != nil {
		return err
	}
	rows := defaultN
	if c.Limit > 0 && c.Limit < NoLimit {
		rows = int(min(c.Limit, maxN))
	}
	c.N = cmp.Or(c.Metric.N, max(rows, c.Metric.Below))
	c.Below = cmp.Or(c.Metric.Below, c.N)
	if c.CountsOwnRows() {
		c.Limit, c.Offset = NoLimit, 0 // they apply to the count's one row
	}
	return nil
}

// rowCount reads the value of LIMIT or OFFSET. It returns absent if the engine
// takes the value for no clause at all.
func (c *Call) rowCount(v measure.Value, clause string, absent int64) (int64, error) {
	traits := c.Dialect.Traits()
	if v.SQL == "" && v.Data == nil || v.Data == nil && traits.NullLimit {
		return absent, nil
	}
	switch n, ok := dialect.AsFloat(v.Data); {
	case ok && n < 0 && traits.NegativeLimit:
		return absent, nil
	case !ok || n < 0 || n != math.Trunc(n):
		return 0, sqlparse.Errorf(c.Select.Paging.Start, "%s takes a whole number that is not negative", clause)
	default:
		return int64(min(n, NoLimit)), nil
	}
}

// Needed returns how many rows from the start of the list the answer depends on:
// those up to the end of the page, or all of them if it gives the list's length
// or sorts it again.
func (c *Call) Needed() int64 {
	if len(c.Select.Totals) > 0 {
		return NoLimit
	}
	if c.Resorts() {
		return max(c.Offset+c.Limit, int64(c.N))
	}
	return c.Offset + c.Limit
}

// End returns how many rows of the relaxed list it takes to fill the page.
func (c *Call) End() int { return int(min(int64(c.N), c.Needed())) }

// NeverRelaxes reports whether the strict statement is the answer whatever it finds.
func (c *Call) NeverRelaxes() bool { return c.Unsatisfiable || len(c.Measures) == 0 || c.Limit == 0 }

// lookup runs composed SQL that returns the given number of rows.
func (c *Call) lookup(ctx context.Context, sql string, rows int) (*dialect.Result, error) {
	sql, args, err := c.Args.Finish(c.Dialect, sql)
	if err != nil {
		return nil, err
	}
	result, err := c.server.Lookup(ctx, sql, args)
	if err == nil && len(result.Rows) != rows {
		err = fmt.Errorf("got %d rows for %d", len(result.Rows), rows)
	}
	if err != nil {
		return nil, fmt.Errorf("sauna: working out the statement's values: %w", err)
	}
	return result, nil
}
