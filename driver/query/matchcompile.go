package query

import (
	"context"
	"database/sql/driver"
	"maps"
	"reflect"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/postgres"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// Matcher compiles q to judge rows in memory, with no database.
//
// It refuses, with a [relax.RefusalError], whatever only a database could work
// out: [Query.Where] and [Query.WhereAs], a condition on a column that has
// frequency or similar, a range on text without levels, and a condition on a
// column whose type no [MatchOption] gives.
func (t *Table[T]) Matcher(q Query, options ...MatchOption) (*Matcher[T], error) {
	c := compiler{schema: t.schema(), matchConfig: matchConfig{declared: map[string]columnType{}}}
	for _, option := range options {
		if option != nil {
			option(&c.matchConfig)
		}
	}
	probe := new(T)
	c.probe, c.pointers = reflect.ValueOf(probe), t.Fields(probe)
	if err := c.compile(q); err != nil {
		return nil, err
	}
	return &Matcher[T]{c.filters, c.measured, c.call}, nil
}

// A compiler makes the parts of a [Matcher]. It writes the query as a statement and
// has package plan build the measures, just as for a search, so the two cannot differ.
type compiler struct {
	schema
	matchConfig

	// probe points to a row, and pointers to its field for each column.
	probe    reflect.Value
	pointers []any

	filters  []filter
	measured []measuredValue
	call     *plan.Call
}

func (c *compiler) compile(q Query) error {
	if err := c.checkInput(q); err != nil {
		return err
	}
	// The whole query gives the errors that Find would, and each column's settings.
	written, err := c.bind(q, nil)
	if err != nil {
		return err
	}
	final := written
	if len(c.defaults) > 0 {
		if final, err = c.bind(q, c.defaults); err != nil {
			return err
		}
	}
	nullTests, places, byColumn := groupTerms(q.terms)
	for _, t := range nullTests {
		if err := c.addNullTest(t); err != nil {
			return err
		}
	}
	q.terms = places
	relaxed := map[string]*typedColumn{}
	for _, conditions := range byColumn {
		name := conditions[0].subject
		column, terms, err := c.typed(name, c.settingsIn(final, name), conditions)
		if err != nil {
			return err
		}
		levels := c.settingsIn(written, name).Levels
		switch {
		case slices.ContainsFunc(terms, func(t term) bool { return t.coversNothing(levels) }):
			c.filters = append(c.filters, filter{name, column.value(), func(driver.Value) bool { return false }})
		case indexOfColumn(c.metric.Columns, name) >= 0:
			relaxed[name] = column
			q.terms = append(q.terms, terms...)
		default:
			if err := c.addFilter(column, terms); err != nil {
				return err
			}
		}
	}
	return c.addMeasures(q, relaxed)
}

// groupTerms returns the tests for NULL, the terms of [Query.Near], and each column's conditions.
func groupTerms(terms []term) (nullTests, places []term, byColumn [][]term) {
	for _, t := range terms {
		i := slices.IndexFunc(byColumn, func(group []term) bool { return group[0].subject == t.subject })
		switch {
		case t.near != nil:
			places = append(places, t)
		case t.op == isNull || t.op == isNotNull:
			nullTests = append(nullTests, t)
		case i < 0:
			byColumn = append(byColumn, []term{t})
		default:
			byColumn[i] = append(byColumn[i], t)
		}
	}
	return nullTests, places, byColumn
}

// settingsIn returns those that a relaxed column has in a call, and none for any other.
func (s schema) settingsIn(call *plan.Call, column string) relax.Column {
	if i := indexOfColumn(s.metric.Columns, column); i >= 0 {
		return call.Metric.Columns[i]
	}
	return relax.Column{}
}

func (c *compiler) checkInput(q Query) error {
	for _, name := range slices.Sorted(maps.Keys(c.declared)) {
		if !slices.Contains(c.columns, name) {
			return refusalf("%q is not among the columns of %s", name, c.name)
		}
	}
	hasPlace := false
	for _, t := range q.terms {
		switch {
		case t.near != nil && hasPlace:
			return refusal("Near is given twice, and a query has one place")
		case t.near != nil:
			hasPlace = true
		case t.op == rawOperator || t.op == namedOperator:
			return refusal("Where and WhereAs add SQL, which only a database can run: compile the query without them, and test that part in Go")
		}
	}
	return nil
}

// bind writes q as a statement, and pairs that with its arguments. The statement
// is PostgreSQL's, which has every type that a builder knows.
func (s schema) bind(q Query, defaults []relax.Option) (*plan.Call, error) {
	text, args, err := s.write(database{engine: postgres.Dialect}, q, nil, (*writer).search)
	if err != nil {
		return nil, err
	}
	statement, err := plan.Compile(postgres.Dialect, text)
	if err != nil {
		return nil, err
	}
	ctx := context.Background()
	if len(defaults) > 0 {
		if err := statement.ApplyDefaults(defaults); err != nil {
			return nil, err
		}
		ctx = withOptionsFirst(ctx, q.options, nil)
	}
	named := make([]driver.NamedValue, len(args))
	for i, arg := range args {
		named[i] = driver.NamedValue{Ordinal: i + 1, Value: arg}
	}
	return statement.Bind(ctx, named)
}

func (c *compiler) field(column string) (field, error) {
	if i := slices.Index(c.columns, column); i >= 0 && i < len(c.pointers) {
		if f, ok := findField(c.probe, c.pointers[i]); ok {
			return f, nil
		}
	}
	return field{}, refusalf("%s: the table's Fields gives no pointer to an exported field of the row", column)
}

// typed returns a column, and its conditions with their values as it compares them.
func (c *compiler) typed(name string, settings relax.Column, conditions []term) (*typedColumn, []term, error) {
	if settings.Frequency || len(settings.Similar) > 0 {
		return nil, nil, refusalf("%s: frequency and similar need the database's statistics: "+
			"switch them off with relax.Frequency(column, false) or relax.Similar(column)", name)
	}
	f, err := c.field(name)
	if err != nil {
		return nil, nil, err
	}
	var some driver.Value
	terms := slices.Clone(conditions)
	for i := range terms {
		terms[i].values = slices.Clone(terms[i].values)
		for j, v := range terms[i].values {
			if terms[i].values[j], err = inspect(v); err != nil {
				return nil, nil, refusalf("%s: %v", name, err)
			}
			if some == nil {
				some = terms[i].values[j]
			}
		}
	}
	column := &typedColumn{name: name, field: f}
	if err := column.findType(c.declared, some); err != nil {
		return nil, nil, err
	}
	if column.Kind.IsTime() && measure.IsCategorical(&settings) {
		return nil, nil, refusalf("%s: times that are labels are spelled by the database: remove category, levels or alike", name)
	}
	if column.fold != nil {
		column.learnSpellings(settings, terms)
	}
	for _, t := range terms {
		if t.isRange() && column.Kind == dialect.Text && len(settings.Levels) == 0 {
			return nil, nil, refusalf("%s: a range on text follows the database's collation: "+
				"ask for a list of values, or relax the column and give it levels", name)
		}
		for j, v := range t.values {
			if t.values[j], err = column.bound(v); err != nil {
				return nil, nil, err
			}
		}
	}
	return column, terms, nil
}

func (t term) isRange() bool { return t.op != equal && t.op != in && t.op != contains }

// coversNothing reports whether the term is written as a hard filter that is always false.
func (t term) coversNothing(levels []string) bool {
	if t.isRange() && len(levels) > 0 {
		covered, err := levelsWithin(levels, t)
		return err == nil && len(covered) == 0
	}
	return len(t.values) == 0
}

func (c *compiler) addNullTest(t term) error {
	f, err := c.field(t.subject)
	if err != nil {
		return err
	}
	read := f.reader()
	if isTags(f.inner) {
		read = (&typedColumn{field: f}).tags
	}
	c.filters = append(c.filters, filter{t.subject, read, func(v driver.Value) bool { return (v == nil) == (t.op == isNull) }})
	return nil
}

// addFilter adds a column's hard filters. A row passes them if it would be an
// exact match were the column relaxed.
func (c *compiler) addFilter(column *typedColumn, terms []term) error {
	alone := schema{name: c.name, columns: []string{column.name}}
	alone.metric.Columns = []relax.Column{{Name: postgres.Dialect.Quote(column.name)}}
	call, err := alone.bind(Query{terms: terms}, nil)
	if err != nil {
		return err
	}
	if err := resolve(call, map[string]*typedColumn{column.name: column}); err != nil {
		return err
	}
	condition := measuredValue{Measure: call.Measures[0], label: column.label()}
	c.filters = append(c.filters, filter{column.name, column.value(), func(v driver.Value) bool {
		o, _ := condition.observe(v)
		return o.Matches
	}})
	return nil
}

// addMeasures adds the conditions of q, all of which may be relaxed.
func (c *compiler) addMeasures(q Query, columns map[string]*typedColumn) (err error) {
	if c.call, err = c.bind(q, c.defaults); err != nil {
		return err
	}
	if err := resolve(c.call, columns); err != nil {
		return err
	}
	for _, m := range c.call.Measures {
		measured := measuredValue{Measure: m}
		if info := m.Info(); info.Globe() != nil {
			if measured.value, err = c.distance(info.Column); err != nil {
				return err
			}
		} else {
			measured.value, measured.label = columns[info.Base].value(), columns[info.Base].label()
		}
		c.measured = append(c.measured, measured)
	}
	return nil
}

// resolve builds a call's measures, given the columns that have conditions.
func resolve(call *plan.Call, columns map[string]*typedColumn) error {
	types := make([]dialect.Type, len(call.Columns))
	call.Metric.Columns = slices.Clone(call.Metric.Columns)
	for i, listed := range call.Columns {
		switch column := columns[listed.Base]; {
		case listed.Globe() != nil:
			types[i].Kind = dialect.Float
		case listed.IsExpression():
			return refusalf("%s: several conditions have this name, and only a database can test them as one", listed.Title)
		case column == nil:
			types[i].Kind = dialect.Untyped
		default:
			types[i] = column.Type
			// Without a server, plan would take text that is compared with a date for dates.
			if settings := &call.Metric.Columns[i]; column.Kind == dialect.Text && !measure.IsCategorical(settings) {
				settings.Category = true
			}
		}
	}
	if err := call.Resolve(context.Background(), nil, types); err != nil {
		return err
	}
	if len(call.Hard) > 0 {
		return refusal("the table's metric does not spell a column as its Columns does: put the name in double quotes")
	}
	return nil
}

// distance returns the function that measures a row's place from that of [Query.Near].
func (c *compiler) distance(column *measure.Column) (valueFunc, error) {
	globe := column.Globe()
	centre, _ := c.call.Centre(globe) // the writer has checked it
	var degrees [2]valueFunc
	for i, name := range globe.Columns() {
		f, err := c.field(name.Parts[0].Text)
		if err != nil {
			return nil, err
		}
		degrees[i] = (&typedColumn{field: f, columnType: columnType{Type: dialect.Type{Kind: dialect.Float}}}).value()
	}
	return func(row reflect.Value) (driver.Value, error) {
		var place [2]float64
		for i, read := range degrees {
			v, err := read(row)
			if v == nil || err != nil {
				return nil, err
			}
			place[i], _ = dialect.AsFloat(v)
		}
		return centre.DistanceTo(place[0], place[1]), nil
	}, nil
}
