package plan

import (
	"cmp"
	"errors"
	"reflect"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// ApplyDefaults fills in what the annotation and the named terms leave out. It must
// come before the statement is shared.
func (st *Statement) ApplyDefaults(options []relax.Option) error {
	if len(options) == 0 {
		return nil
	}
	m := &st.Metric
	blank := relax.Metric{Columns: make([]relax.Column, len(m.Columns))}
	for i, column := range m.Columns {
		blank.Columns[i].Name = column.Name
	}
	defaults, err := blank.With(relax.IfPresent(options...))
	if refusal := (*relax.RefusalError)(nil); errors.As(err, &refusal) {
		return sqlparse.Errorf(-1, "in the options of driver.WithDefaults: %s", refusal.Msg)
	}

	if m.N == 0 && defaults.N > 0 {
		m.N = max(defaults.N, m.Below)
	}
	if m.Below == 0 {
		m.Below = min(defaults.Below, cmp.Or(m.N, defaults.Below))
	}
	if m.PerRows == 0 {
		m.PerColumn, m.PerRows = defaults.PerColumn, defaults.PerRows
	}
	m.Within, m.Budget, m.Suggest = cmp.Or(m.Within, defaults.Within), cmp.Or(m.Budget, defaults.Budget), m.Suggest || defaults.Suggest
	annotation := st.Source(st.Annotation)
	fillChoice(&m.Norm, defaults.Norm, "norm", annotation)
	fillChoice(&m.Weights, defaults.Weights, "weights", annotation)
	fillChoice(&m.Strategy, defaults.Strategy, "strategy", annotation)
	fillChoice(&m.Preserve, defaults.Preserve, "preserve", annotation)
	fillChoice(&m.Order, defaults.Order, "order", annotation)
	for i := range m.Columns {
		m.Columns[i] = withSettings(m.Columns[i], defaults.Columns[i])
	}
	return nil
}

// A choice is an option that takes one of several words.
type choice interface {
	~uint8
	String() string
}

// fillChoice sets an option unless the annotation does. Its first word is the zero
// value, so only the text tells: an annotation that has the option cannot take it again.
func fillChoice[T choice](option *T, value T, name, annotation string) {
	if *option != 0 || value == 0 {
		return
	}
	if _, err := relax.ParseMetric(name + "=" + value.String() + " " + annotation); err == nil {
		*option = value
	}
}

// withSettings returns a column with each default that it lacks, and that goes with
// the settings that it has.
func withSettings(column, defaults relax.Column) relax.Column {
	from := reflect.ValueOf(defaults)
	for i := range from.NumField() {
		filled := column
		field := reflect.ValueOf(&filled).Elem().Field(i)
		if !field.IsZero() || from.Field(i).IsZero() {
			continue
		}
		field.Set(from.Field(i))
		if _, err := (relax.Metric{Columns: []relax.Column{filled}}).With(); err == nil {
			column = filled
		}
	}
	return column
}
