package config

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// config returns the checked Config that the document describes.
func (doc *document) config() (*Config, error) {
	c := &Config{Source: doc.Source, Table: doc.Table}
	c.Filters = append(c.Filters, doc.Filters...)
	m := &c.Metric
	err := cmp.Or(
		parseCount(&m.N, "n", doc.N),
		parseCount(&m.Below, "below", doc.Below),
		parseAmount(&m.Within, "within", doc.Within),
		parseAmount(&m.Budget, "budget", doc.Budget),
		parseChoice(&m.Norm, "norm", doc.Norm, relax.MaxNorm),
		parseChoice(&m.Weights, "weights", doc.Weights, relax.Relative),
		parseChoice(&m.Strategy, "strategy", doc.Strategy, relax.NoRestarts),
		parseChoice(&m.Preserve, "preserve", doc.Preserve, relax.PreserveBox),
		parseChoice(&m.Order, "order", doc.Order, relax.OrderSQL),
	)
	if err != nil {
		return nil, err
	}
	m.Suggest = doc.Suggest
	if doc.Per != nil {
		if m.PerColumn, m.PerRows = doc.Per.Column, doc.Per.Rows; m.PerColumn == "" || m.PerRows < 1 {
			return nil, errors.New(`"per" needs a "column", and "rows" of at least 1`)
		}
	}
	for _, in := range doc.Relax {
		out := relax.Column{
			Name: in.Column, Levels: in.Levels, Alike: in.Alike, Category: in.Category, Frequency: in.Frequency, Similar: in.Similar,
		}
		err := cmp.Or(
			parseAmount(&out.Weight, "weight", in.Weight),
			parseAmount(&out.Over, "over", in.Over),
			parseAmount(&out.Under, "under", in.Under),
			parseAmount(&out.Scale, "scale", in.Scale),
			parseAmount(&out.Max, "max", in.Max),
			parseAmount(&out.Cycle, "cycle", in.Cycle),
			parseAmount(&out.Null, "null", in.Null),
			parseChoice(&out.Direction, "direction", in.Direction, relax.Down),
		)
		if err != nil {
			return nil, fmt.Errorf("column %.60q: %w", in.Column, err)
		}
		m.Columns = append(m.Columns, out)
	}
	return c, c.check()
}

func parseCount(dst *int, key string, n *int) error {
	if n == nil {
		return nil
	}
	if *dst = *n; *n < 1 {
		return fmt.Errorf("%q must be at least 1", key)
	}
	return nil
}

func parseAmount(dst *relax.Amount, key string, raw amount) error {
	text := string(raw)
	if text == "" || text == "null" {
		return nil
	}
	var quoted string
	if json.Unmarshal(raw, &quoted) == nil {
		text = quoted
	}
	c, err := relax.ParseColumn("x", "scale="+text)
	if alone := (relax.Column{Name: "x", Scale: c.Scale}); err != nil || c.String() != alone.String() {
		return fmt.Errorf(`%q takes a number that is not negative, or a string such as "3d" or "10%%", not %.40q`, key, text)
	}
	*dst = c.Scale
	return nil
}

func parseChoice[T interface {
	~uint8
	fmt.Stringer
}](dst *T, key, text string, last T) error {
	var names []string
	for choice := range last + 1 {
		if text == "" || strings.EqualFold(text, choice.String()) {
			*dst = choice
			return nil
		}
		names = append(names, choice.String())
	}
	return fmt.Errorf("%q takes %s, not %.40q", key, strings.Join(names, " or "), text)
}

func (c *Config) check() error {
	if _, err := parseName("table", c.Table); err != nil {
		return err
	}
	if len(c.Metric.Columns) == 0 {
		return errors.New(`"relax" lists no column`)
	}
	seen := map[string]bool{}
	for _, column := range slices.Concat(c.Relaxed(), c.Filters) {
		name, err := parseName("column", column)
		if err != nil {
			return err
		}
		key := name.Parts[len(name.Parts)-1].Folded(sqlparse.Postgres)
		if seen[key] {
			return fmt.Errorf("column %.60q is listed twice", column)
		}
		seen[key] = true
	}
	var refusal *relax.RefusalError
	if _, err := c.Metric.With(); errors.As(err, &refusal) {
		return errors.New(refusal.Msg)
	}
	if c.Metric.N > 0 && c.Metric.Below > c.Metric.N {
		return errors.New(`"below" is more than "n"`)
	}
	if c.Metric.PerRows > 0 {
		if _, err := parseName("column", c.Metric.PerColumn); err != nil {
			return err
		}
	}
	for _, column := range c.Metric.Columns {
		for _, by := range column.Similar {
			if _, err := parseName("column", by); err != nil {
				return err
			}
		}
		labels := slices.Concat(column.Levels, slices.Concat(column.Alike...))
		if slices.ContainsFunc(labels, func(label string) bool { return !utf8.ValidString(label) }) {
			return fmt.Errorf("column %.60q has a value that is not UTF-8, which JSON cannot hold", column.Name)
		}
	}
	return nil
}

func parseName(what, text string) (sqlparse.Name, error) {
	if text == "" {
		return sqlparse.Name{}, fmt.Errorf("%q is missing or empty", what)
	}
	name, err := sqlparse.ParseName(text, sqlparse.Postgres)
	if err != nil || !utf8.ValidString(text) {
		return name, fmt.Errorf("%s %.60q is not a name as SQL spells it: put each odd part in double quotes", what, text)
	}
	return name, nil
}
