// Package advise chooses the index that best serves a search, or the few that serve a
// workload, and checks a search's scales against the data.
package advise

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/migration"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlconn"
)

// Advice is what to do for one search, or for a workload.
type Advice struct {
	// DDL holds statements to run in order, outside any transaction. It is empty
	// if the index is there already, or none can be had.
	DDL []string

	// Reasons and Warnings are sentences.
	Reasons, Warnings []string

	// Steps holds the same changes for a migration. That runs on other databases
	// too, so it installs an extension even if this one has it.
	Steps []migration.Step
}

// undo returns the statement that removes what a failure of ddl leaves behind, or "".
func (a *Advice) undo(ddl string) string {
	for _, step := range a.Steps {
		if step.NoTransaction && step.Up[0] == ddl {
			return step.Down[0]
		}
	}
	return ""
}

// Apply runs the DDL.
func (a *Advice) Apply(ctx context.Context, db *sql.DB) error {
	conn, err := sqlconn.Open(ctx, db)
	if err != nil {
		return fmt.Errorf("sauna: creating the index: %w", err)
	}
	defer conn.Close()
	for _, ddl := range a.DDL {
		_, err := conn.SQL.ExecContext(ctx, ddl)
		err = conn.BlameVersion(ctx, err)
		if err != nil && a.undo(ddl) != "" {
			return fmt.Errorf("sauna: creating the index: %w; if it was left invalid, remove it with: %s", err, a.undo(ddl))
		} else if err != nil {
			return fmt.Errorf("sauna: creating the index: %w", err)
		}
	}
	return nil
}

func (a *Advice) reason(format string, args ...any) {
	a.Reasons = append(a.Reasons, fmt.Sprintf(format, args...))
}

func (a *Advice) warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

// Advise reads a sample of the search's table. It writes nothing. The same rows,
// indexes, search and privileges get the same advice.
func Advise(ctx context.Context, db *sql.DB, query string, args ...any) (*Advice, error) {
	return withAdvisor(ctx, db, func(s *advisor) (*Advice, error) { return s.advise(ctx, query, args) })
}

func withAdvisor(ctx context.Context, db *sql.DB, advise func(*advisor) (*Advice, error)) (*Advice, error) {
	conn, err := sqlconn.Open(ctx, db)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	engine, ok := conn.Dialect.(indexable)
	if !ok {
		return nil, fmt.Errorf("sauna: there is no advice on indexes for %s", conn.Dialect.Name())
	}
	s := &advisor{Conn: conn, engine: engine}
	advice, err := advise(s)
	if err != nil {
		return nil, s.BlameVersion(ctx, err)
	}
	if old := s.TooOld(ctx); old != "" && len(advice.DDL) > 0 {
		advice.warn("The index may be refused: %s.", old)
	}
	return advice, nil
}

func (s *advisor) advise(ctx context.Context, query string, args []any) (*Advice, error) {
	call, err := s.resolve(ctx, query, args)
	if err != nil {
		return nil, err
	}
	if advice, err := s.adviseGlobe(ctx, call); advice != nil || err != nil {
		return advice, err
	}
	t, err := s.findTable(ctx, call)
	if err != nil {
		return nil, err
	}
	advice := &Advice{}
	if len(call.Opened) > 0 {
		advice.warn("Also index the column by which EXISTS links a child to its parent. Without that, each near parent costs a scan of the children.")
	}
	if !call.MeasuresRows() {
		advice.reason("No index: only HAVING is relaxed, so every group must be read.")
		return advice, nil
	}
	if t == nil && !slices.ContainsFunc(call.Measures, func(m measure.Measure) bool { return !m.Info().IsExpression() }) {
		advice.reason("No index: only expressions and wishes are relaxed, and an index on their columns does not serve those. " +
			"Index the hard filters, or store an expression in a column and relax that.")
		return advice, nil
	}
	if t == nil {
		advice.reason("No index: the relaxed columns belong to no table that FROM names. " +
			"Ask again with a search on the underlying table.")
		return advice, nil
	}
	if err := s.survey(ctx, t); err != nil {
		return nil, fmt.Errorf("sauna: sampling %s: %w", t.name, err)
	}
	for _, c := range t.relaxed {
		c.checkScale(advice, &call.Metric.Columns[c.measure.Info().Index])
	}
	if t.isView {
		advice.reason("No index: %s is a view or a foreign table. Ask again with a search on the underlying table.", t.name)
		return advice, nil
	}
	return advice, s.designAll(ctx, t, advice)
}

var errNothingRelaxed = errors.New("sauna: with these arguments nothing is relaxed: give typical ones")

func (s *advisor) resolve(ctx context.Context, query string, args []any) (*plan.Call, error) {
	st, err := plan.Compile(s.Dialect, query)
	if err != nil {
		return nil, err
	}
	if st == nil {
		return nil, errors.New("sauna: the statement has no /* sauna relax(COLUMN, ...) */ comment")
	}
	named := make([]driver.NamedValue, len(args))
	for i, v := range args {
		named[i].Value = v
		if n, ok := v.(sql.NamedArg); ok {
			named[i] = driver.NamedValue{Name: n.Name, Value: n.Value}
		}
	}
	call, err := st.Bind(ctx, named)
	if err != nil {
		return nil, err
	}
	types, err := call.ProbeTypes(ctx, s.Lookup)
	if err != nil {
		return nil, err
	}
	if err := call.Resolve(ctx, s, types); err != nil {
		return nil, err
	}
	if call.Unsatisfiable || len(call.Measures) == 0 {
		return nil, errNothingRelaxed
	}
	s.types = types
	return call, nil
}

// sources returns the statement's tables and views, and those beneath them.
func (s *advisor) sources(ctx context.Context, call *plan.Call) []plan.Table {
	const most = 32
	sources := slices.Clone(call.Sources)
	views, ok := s.Dialect.(dialect.Views)
	for i := 0; ok && i < len(sources) && len(sources) < most; i++ {
		schema, name := sources[i].Split()
		if view, _ := dialect.ReadView(ctx, views, s.Lookup, schema, name); view != nil { // after a failure, the advice is for the view
			sources = append(sources, sources[i].Beneath(view)...)
		}
	}
	return sources
}

// tableOf returns the table that a source names. MySQL adds the database to the names in a
// view. That is left out if it is the connection's own, so that the DDL suits any copy of it.
func (s *advisor) tableOf(ctx context.Context, source plan.Table) *table {
	t := &table{}
	t.schema, t.name = source.Split()
	if t.schema == "" || !source.IsBeneath() {
		return t
	}
	var a dialect.Args
	if result, err := s.Query(ctx, &a, s.engine.Catalog(&a, "", t.name)); err == nil && dialect.ReadPlace(s.Dialect, result).Schema == t.schema {
		t.schema = ""
	}
	return t
}

// findTable returns the table that holds most of the relaxed columns, or nil. It
// prefers a table to the view through which it is read.
func (s *advisor) findTable(ctx context.Context, call *plan.Call) (*table, error) {
	filters, _ := call.Filters()
	var best *table
	for _, source := range s.sources(ctx, call) {
		t := s.tableOf(ctx, source)
		for _, m := range call.Measures {
			if own := source.Own(m.Info().Column.Name); own != "" {
				if c, ok := s.column(ctx, t, own); ok {
					c.measure, c.typ = m, s.types[m.Info().Index]
					t.relaxed = append(t.relaxed, c)
				}
			}
		}
		for _, m := range call.Measures {
			name := m.Info().Stored()
			if _, ranges := call.DayType(m, s.types); ranges && source.MayHold(name) {
				if c, ok := s.column(ctx, t, source.Own(name)); ok {
					t.days = append(t.days, c)
				}
			}
		}
		for _, f := range filters {
			name := source.Own(f.Column)
			known := func(c *column) bool { return c.name == name }
			if name == "" || slices.ContainsFunc(slices.Concat(t.relaxed, t.days, t.equal, t.ranged), known) {
				continue
			}
			if c, ok := s.column(ctx, t, name); ok && f.Equality {
				t.equal = append(t.equal, c)
			} else if ok {
				t.ranged = append(t.ranged, c)
			}
		}
		if n := t.held(); n > 0 && (best == nil || n > best.held() || source.IsBeneath() && n == best.held()) {
			best = t
		}
	}
	return best, ctx.Err()
}
