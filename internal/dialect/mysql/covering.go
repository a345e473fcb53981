package mysql

import (
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/rewrite"
)

// OfferCovering implements [rewrite.CoveringProvider].
func (m mysql) OfferCovering(c *rewrite.Covering) rewrite.Access {
	// An index holds only the start of a long text, so the row is fetched to test it.
	if slices.ContainsFunc(c.Types, func(t dialect.Type) bool { return m.PlainKey("c", t) != "c" }) {
		return rewrite.Access{}
	}
	return rewrite.Access{Path: pushedDown{c}}
}

// A pushedDown is the access path that forces the cheapest B-tree. The storage engine
// tests the conditions on an entry before it fetches the row, the distance among them.
type pushedDown struct{ *rewrite.Covering }

func (p pushedDown) Restrict(radius float64, terms []string) (where []string, hint string) {
	if radius >= measure.MaxTerm/2 {
		return terms, ""
	}
	reading := p.Read(radius)
	var arms []string
	for _, s := range reading.Slices {
		arms = append(arms, s.Terms())
	}
	if len(arms) > 0 {
		terms = append(terms, "("+strings.Join(arms, " OR ")+")")
	}
	if reading.Near != "" {
		terms = append(terms, reading.Near)
	}
	return terms, " FORCE INDEX (" + quoted(reading.Index) + ")"
}
