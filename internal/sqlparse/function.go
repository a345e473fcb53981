package sqlparse

// A Function is what an expression does to one bare column, if it is among the few
// that other packages know.
type Function uint8

// The functions.
const (
	Lower Function = iota + 1
	Upper
	Trim   // of spaces, at both ends
	DateOf // date(c), c::date or CAST(c AS date)
)

var functionNames = map[string]Function{"lower": Lower, "upper": Upper, "trim": Trim, "date": DateOf}

// function returns what the expression r does to a bare column, or 0.
func (p *parser) function(r run) Function {
	// SQLite has no such type, and would make a number of the column.
	if subject, typ := p.splitCast(r); p.isColumn(p.unwrap(subject)) && p.typeName(typ) == "date" && p.syntax != SQLite {
		return DateOf
	}
	if p.kind(r.lo) != bareWord || !p.parenthesised(run{r.lo + 1, r.hi}) || !p.isColumn(p.unwrap(p.inside(r.lo+1))) {
		return 0
	}
	return functionNames[lowerASCII(p.source(r.lo))]
}
