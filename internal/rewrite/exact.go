package rewrite

import (
	"math/big"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// exact returns the branches of an axis whose bounds are too large for doubles.
// They compare and subtract the column itself, not its position.
func (g *gauge) exact() string {
	branches := " WHEN " + g.at + " IS NULL THEN NULL"
	if len(g.Exact) > 1 {
		return branches + g.exactList()
	}
	return branches + g.exactSide(g.Exact[0][0], " <", g.Under, g.OpenLo && g.Direction == relax.Up) +
		g.exactSide(g.Exact[0][1], " >", g.Over, g.OpenHi && g.Direction == relax.Down) + " ELSE 0"
}

// number binds n with as many decimal places as every engine takes.
func (g *gauge) number(n *big.Rat) string {
	if n.IsInt() {
		return g.Decimal(g.args, n.Num().String())
	}
	return g.Decimal(g.args, n.FloatString(30))
}

// exactSide is side for an exact bound. Past compares a value that is beyond it.
func (g *gauge) exactSide(bound *big.Rat, past string, limit float64, barred bool) string {
	if bound == nil {
		return ""
	}
	if barred {
		past += "="
	}
	edge := g.number(bound)
	when := " WHEN " + g.SQL + past + " " + edge + " THEN "
	if limit == 0 {
		return when + "NULL"
	}
	return when + g.limited(g.DecimalGap(g.SQL, edge), limit)
}

func (g *gauge) exactList() string {
	var b strings.Builder
	g.exactNearest(&b, g.Exact)
	gap := g.limited(g.DecimalGap(g.SQL, b.String()), max(g.Under, g.Over))
	switch g.Direction {
	case relax.Up:
		return " WHEN " + g.SQL + " >= " + g.number(g.Exact[0][0]) + " THEN " + gap
	case relax.Down:
		return " WHEN " + g.SQL + " <= " + g.number(g.Exact[len(g.Exact)-1][0]) + " THEN " + gap
	default:
		return " ELSE " + gap
	}
}

// exactNearest is nearest for exact points.
func (g *gauge) exactNearest(b *strings.Builder, points [][2]*big.Rat) {
	if len(points) == 1 {
		b.WriteString(g.number(points[0][0]))
		return
	}
	middle := len(points) / 2
	below, above := points[middle-1][0], points[middle][0]
	test, split := " <= ", below
	switch g.Direction {
	case relax.Up:
		test, split = " < ", above
	case relax.Both:
		split = g.halfway(below, above)
	case relax.Down:
	}
	b.WriteString("CASE WHEN " + g.SQL + test + g.number(split) + " THEN ")
	g.exactNearest(b, points[:middle])
	b.WriteString(" ELSE ")
	g.exactNearest(b, points[middle:])
	b.WriteString(" END")
}

// halfway rounds down on SQLite, whose only exact numbers are whole.
func (g *gauge) halfway(below, above *big.Rat) *big.Rat {
	half := new(big.Rat).Add(below, above)
	half.Quo(half, big.NewRat(2, 1))
	if g.Traits().NoDecimals && half.Num().BitLen() > 52 {
		half.SetInt(new(big.Int).Div(half.Num(), half.Denom()))
	}
	return half
}
