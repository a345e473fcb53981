package plan

import (
	"errors"
	"reflect"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// readMetric sets Metric from the annotation, and gives it a column for each
// name of a term that the annotation does not list.
func (st *Statement) readMetric() (err error) {
	if text := st.Source(st.Annotation); len(st.Namings) == 0 || strings.TrimSpace(text) != "" {
		if st.Metric, err = relax.ParseMetric(text); err != nil {
			return offsetBy(err, st.Annotation.Start)
		}
	}
	st.listed = len(st.Metric.Columns)
	if len(st.Namings) == 0 {
		return nil
	}
	st.named = make(map[sqlparse.Span]int, len(st.Namings))
	for _, t := range st.Select.Terms {
		st.named[t.Naming] = -1
	}
	for _, naming := range st.Namings {
		if _, placed := st.named[naming]; !placed {
			return sqlparse.Errorf(st.CommentStart(naming), "/* sauna as NAME */ must start an AND-ed term of the "+
				"annotated SELECT's own conditions, in front of any parentheses round the term")
		}
		if st.named[naming], err = st.addName(naming); err != nil {
			return err
		}
	}
	return nil
}

// offsetBy makes the offset of a syntax error count from the start of the statement.
func offsetBy(err error, start int) error {
	if syntax := (*relax.SyntaxError)(nil); errors.As(err, &syntax) {
		syntax.Offset += start
	}
	return err
}

// addName joins a comment's settings to those of its name, and returns the name's
// place in Metric.Columns.
func (st *Statement) addName(naming sqlparse.Span) (int, error) {
	term, err := relax.ParseTerm(st.Source(naming))
	if err != nil {
		return 0, offsetBy(err, naming.Start)
	}
	at, syntax := st.CommentStart(naming), st.Dialect.Syntax()
	name, err := sqlparse.ParseName(term.Name, syntax)
	if err != nil {
		return 0, sqlparse.Errorf(at, "%s cannot name a term", term.Name)
	}
	isNamed := func(c relax.Column) bool {
		other, err := sqlparse.ParseName(c.Name, syntax)
		return err == nil && other.Matches(name, syntax)
	}
	columns := st.Metric.Columns
	i := slices.IndexFunc(columns, isNamed)
	switch {
	case i < 0:
		i = len(columns)
		st.Metric.Columns = append(st.Metric.Columns, term)
	case slices.ContainsFunc(columns[i+1:], isNamed):
		return 0, sqlparse.Errorf(at, "%s could be more than one listed column: qualify it", term.Name)
	default:
		before := columns[i]
		if !joinSettings(&columns[i], term) {
			return 0, sqlparse.Errorf(at, "%s has a setting here that it has with another value elsewhere", term.Name)
		}
		if reflect.DeepEqual(before, columns[i]) {
			return i, nil // to check the same settings for every term would take quadratic time
		}
	}
	var refusal *relax.RefusalError
	if _, err := st.Metric.With(); errors.As(err, &refusal) {
		return 0, sqlparse.Errorf(at, "%s", refusal.Msg)
	}
	return i, nil
}

// joinSettings gives c the settings of other. It reports false if both have one,
// with different values.
func joinSettings(c *relax.Column, other relax.Column) bool {
	other.Name = c.Name
	into, from := reflect.ValueOf(c).Elem(), reflect.ValueOf(other)
	for i := range into.NumField() {
		switch have, add := into.Field(i), from.Field(i); {
		case have.IsZero():
			have.Set(add)
		case !add.IsZero() && !reflect.DeepEqual(have.Interface(), add.Interface()):
			return false
		}
	}
	return true
}
