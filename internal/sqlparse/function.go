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
	YearOf // year(c), extract(year FROM c) or date_part('year', c)
)

var functionNames = map[string]Function{"lower": Lower, "upper": Upper, "trim": Trim, "date": DateOf, "year": YearOf}

// function returns what the expression r does to a bare column, or 0.
func (p *parser) function(r run) Function {
	// SQLite has no such type, and would make a number of the column.
	if subject, typ := p.splitCast(r); p.isColumn(p.unwrap(subject)) && p.typeName(typ) == "date" && p.syntax != SQLite {
		return DateOf
	}
	if p.kind(r.lo) != bareWord || !p.parenthesised(run{r.lo + 1, r.hi}) {
		return 0
	}
	name, args := lowerASCII(p.source(r.lo)), p.inside(r.lo+1)
	if isOneOf(name, "extract", "date_part") && args.len() > 2 && isOneOf(p.source(args.lo), "year", "'year'") {
		name, args.lo = "year", args.lo+2
	}
	if !p.isColumn(p.unwrap(args)) {
		return 0
	}
	return functionNames[name]
}
