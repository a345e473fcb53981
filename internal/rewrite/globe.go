package rewrite

import (
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A vicinity is the access path that finds the exact matches of a distance on the
// globe through an index on the place. Every box has such a condition already, but
// the caller's own text does not.
type vicinity struct{ globe *measure.Globe }

// offerVicinity returns the vicinity of an index whose first key, after any that hard
// equalities fix, is a column of a place.
func (s *Source) offerVicinity(index *dialect.Index) Access {
	key := s.firstOpenKey(index)
	isKey := func(column sqlparse.Name) bool { return s.same(column, key) }
	for _, m := range s.Call.Measures {
		globe, ok := m.(*measure.Globe)
		if ok && s.inScope(m.Info().Column) && globe.Info().Globe().PostGIS == nil && slices.ContainsFunc(globe.Info().Globe().Columns(), isKey) {
			return Access{Path: vicinity{globe}, Index: index.Name, Bounded: 1, MatchesOnly: true}
		}
	}
	return Access{}
}

// firstOpenKey returns the first column of an index that no hard equality fixes, or
// "" if there is none or it is no plain column.
func (s *Source) firstOpenKey(index *dialect.Index) string {
	for _, k := range index.Keys {
		if filter := s.Filter(k.Column); !k.Binning.IsZero() {
			break
		} else if filter == nil || !filter.Equality {
			return k.Column
		}
	}
	return ""
}

// Restrict implements [AccessPath].
func (v vicinity) Restrict(radius float64, terms []string) (where []string, hint string) {
	if radius > 0 {
		return terms, ""
	}
	if near := v.globe.VicinitySQL(0); near != "" {
		terms = append(terms, near)
	}
	return terms, ""
}
