package query

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

const (
	hard = "/* sauna hard */ "

	// noLimit is the LIMIT for engines that take an OFFSET only after one.
	noLimit = math.MaxInt32
)

// A writer writes one statement. It keeps its first error.
type writer struct {
	schema
	Query
	engine dialect.Dialect

	// annotation is the metric that is written, and effective the one that the
	// driver will have once it applies the context's options.
	annotation, effective relax.Metric

	// chosen holds the words that the annotation states though they are the default.
	chosen string

	// given holds the settings of each name that only terms have. Named holds them
	// with the query's options applied.
	given, named []relax.Column

	text strings.Builder
	args []any
	err  error
}

func (s schema) write(db database, q Query, overrides []relax.Option, statement func(*writer)) (string, []any, error) {
	if q.limit < 0 || q.offset < 0 {
		return "", nil, refusal("Limit and Offset must not be negative")
	}
	given, err := withNames(s.metric, q.terms)
	if err != nil {
		return "", nil, err
	}
	options := slices.Concat(s.stated, q.options)
	metric, err := given.With(options...)
	if err != nil {
		return "", nil, err
	}
	if metric.N == 0 {
		metric.N = defaultRows(metric, db.defaults, overrides)
	}
	w := writer{schema: s, Query: q, engine: db.engine, annotation: metric, effective: metric, chosen: chosenDefaults(given, options)}
	// Options that do not apply are left for the driver to refuse, or under Strict to ignore.
	if effective, err := metric.With(overrides...); err == nil {
		w.effective = effective
	}
	// To list a term's name would relax the hard filters on any column of that name.
	listed := len(s.metric.Columns)
	w.given, w.named = given.Columns[listed:], metric.Columns[listed:]
	w.annotation.Columns, w.effective.Columns = metric.Columns[:listed], w.effective.Columns[:listed]
	statement(&w)
	if w.err != nil {
		return "", nil, w.err
	}
	return w.text.String(), w.args, nil
}

func (w *writer) fail(format string, args ...any) {
	if w.err == nil {
		w.err = refusal(fmt.Sprintf(format, args...))
	}
}

// refusal returns the error for a query that cannot be written as a statement.
func refusal(msg string) error { return &relax.RefusalError{Offset: -1, Msg: msg} }

func (w *writer) add(parts ...string) {
	for _, part := range parts {
		w.text.WriteString(part)
	}
}

// bind adds an argument and returns its placeholder.
func (w *writer) bind(v any) string {
	w.args = append(w.args, v)
	if w.engine.Traits().DollarParams {
		return "$" + strconv.Itoa(len(w.args))
	}
	return "?"
}

// quote returns one of the table's columns in quotes.
func (w *writer) quote(column string) string {
	if !slices.Contains(w.columns, column) {
		w.fail("%q is not among the columns of %s", column, w.name)
	}
	return w.engine.Quote(column)
}

func (w *writer) search() {
	list := make([]string, len(w.columns))
	for i, column := range w.columns {
		list[i] = w.engine.Quote(column)
	}
	w.selection(strings.Join(list, ", "))
	w.orderBy()
	if w.limited {
		w.add(" LIMIT ", strconv.Itoa(w.limit))
	} else if w.offset > 0 && w.engine.Traits().OffsetNeedsLimit {
		w.add(" LIMIT ", strconv.Itoa(noLimit))
	}
	if w.offset > 0 {
		w.add(" OFFSET ", strconv.Itoa(w.offset))
	}
}

func (w *writer) count() { w.selection("count(*)") }

func (w *writer) selection(list string) {
	w.add("SELECT /* sauna ", w.chosen, w.annotation.String(), " */ ", list, " FROM ", w.table())
	keyword := " WHERE "
	for _, t := range w.terms {
		w.add(keyword)
		w.term(t)
		keyword = " AND "
	}
}

// table quotes each part of the table's name, so that reserved words work, and
// gives a bare part the case that the engine would.
func (w *writer) table() string {
	name, err := sqlparse.ParseName(w.name, sqlparse.Postgres)
	if err != nil {
		w.fail("%q is not a table's name", w.name)
	}
	parts := make([]string, len(name.Parts))
	for i, part := range name.Parts {
		parts[i] = w.engine.Quote(part.Folded(w.engine.Syntax()))
	}
	return strings.Join(parts, ".")
}

func (w *writer) orderBy() {
	var done []string
	separator := " ORDER BY "
	order := slices.Grow(slices.Clip(w.order), len(w.key))
	for _, column := range w.key {
		order = append(order, ordering{column: column})
	}
	for i, o := range order {
		if slices.Contains(done, o.column) {
			continue
		}
		w.add(separator)
		if levels := w.settings(o.column).Levels; len(levels) > 0 && i < len(w.order) {
			w.levelNumber(w.quote(o.column), levels)
		} else {
			w.add(w.quote(o.column))
			done = append(done, o.column)
		}
		if o.descending {
			w.add(" DESC")
		}
		separator = ", "
	}
}

// levelNumber writes a column's place among its levels. Other values follow the last.
func (w *writer) levelNumber(column string, levels []string) {
	w.add("CASE ", column)
	for i, level := range levels {
		w.add(" WHEN ", w.bind(level), " THEN ", strconv.Itoa(i))
	}
	w.add(" ELSE ", strconv.Itoa(len(levels)), " END")
}

func (w *writer) term(t term) {
	if t.near != nil {
		w.near(t)
		return
	}
	if t.op == rawOperator {
		w.raw("Where", hard, t.subject, t.values)
		return
	}
	if t.op == namedOperator {
		w.raw("WhereAs", w.naming(t), t.subject, t.values)
		return
	}
	column := w.quote(t.subject)
	switch t.op {
	case isNull, isNotNull:
		w.add(hard, column, " ", string(t.op))
	case in:
		w.list(column, t.values)
	case contains:
		w.contains(column, t)
	case equal:
		w.add(column, " = ", w.bind(t.values[0]))
	default:
		w.bounds(column, t)
	}
}

func (w *writer) list(column string, values []any) {
	if len(values) == 0 {
		w.add("1 = 0") // only SQLite takes IN ()
		return
	}
	separator := column + " IN ("
	for _, v := range values {
		w.add(separator, w.bind(v))
		separator = ", "
	}
	w.add(")")
}

func (w *writer) bounds(column string, t term) {
	switch settings := w.settings(t.subject); {
	case len(settings.Levels) > 0:
		// SQL would compare the levels alphabetically.
		levels, err := levelsWithin(settings.Levels, t)
		w.err = cmp.Or(w.err, err)
		w.list(column, levels)
	case t.op != between:
		w.add(column, " ", string(t.op), " ", w.bind(t.values[0]))
	case w.engine.Traits().BetweenLosesRows && settings.Cycle.Unit == relax.Unset:
		w.add(column, " >= ", w.bind(t.values[0]), " AND ", column, " <= ", w.bind(t.values[1]))
	default:
		w.add(column, " BETWEEN ", w.bind(t.values[0]), " AND ", w.bind(t.values[1]))
	}
}

// settings returns those of a relaxed column, and none for any other.
func (w *writer) settings(column string) relax.Column {
	if i := indexOfColumn(w.effective.Columns, column); i >= 0 {
		return w.effective.Columns[i]
	}
	return relax.Column{}
}

// indexOfColumn finds one of the table's columns, by its exact name, among the relaxed ones.
func indexOfColumn(relaxed []relax.Column, column string) int {
	return slices.IndexFunc(relaxed, func(c relax.Column) bool {
		name, err := sqlparse.ParseName(c.Name, sqlparse.Postgres)
		return err == nil && name.Parts[len(name.Parts)-1].Text == column
	})
}
