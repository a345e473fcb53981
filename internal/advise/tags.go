package advise

import (
	"context"
	"fmt"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/relax"
)

// designAll adds the best index for t's other relaxed columns to the advice, and
// then a GIN index for each array of tags, which no other index serves.
func (s *advisor) designAll(ctx context.Context, t *table, advice *Advice) error {
	isTags := func(c *column) bool { return c.measure.Info().Kind == relax.KindTags }
	others := *t
	others.relaxed = slices.DeleteFunc(slices.Clone(t.relaxed), isTags)
	if len(others.relaxed) > 0 || len(t.relaxed) == 0 {
		s.design(&others, advice)
	}
	for _, c := range t.relaxed {
		if !isTags(c) {
			continue
		}
		var a dialect.Args
		result, err := s.Query(ctx, &a, s.Dialect.(dialect.ArrayIndexing).GINIndexes(&a, t.schema, t.name, c.name))
		if err != nil {
			return fmt.Errorf("sauna: reading the indexes of %s: %w", t.name, err)
		}
		if len(result.Rows) > 0 {
			advice.reason("The GIN index %s serves %s already.", dialect.AsText(result.Rows[0][0]), c.name)
			continue
		}
		advice.reason("A GIN index finds the rows that lack few of the wanted %s.", c.name)
		s.add(t, dialect.IndexSpec{Keys: []string{c.sql}, IsGIN: true}, advice)
	}
	return nil
}
