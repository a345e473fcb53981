package sqlparse

import "slices"

// A Total is a column of the select list that is count(*) OVER (), perhaps cast
// to another integer.
type Total struct {
	// Span covers the call and its OVER clause.
	Span

	// Place is the column's index, from 0. After a star it is negative, and -1 is the last column.
	Place int

	// Unnamed covers the whole column if it has no alias, and is otherwise empty.
	Unnamed Span
}

// Column returns the total's index in a result of the given width.
func (t Total) Column(width int) int {
	if t.Place < 0 {
		return width + t.Place
	}
	return t.Place
}

// totalLength is the number of tokens in count(*) OVER ().
const totalLength = 7

// isTotal reports whether token i starts count(*) OVER () or count(1) OVER ().
func (p *parser) isTotal(i int) bool {
	return p.kind(i) == bareWord && equalFoldASCII(p.source(i), "count") && !p.is(i-1, ".") &&
		p.is(i+1, "(") && (p.is(i+2, "*") || p.kind(i+2) == decimalNumber) && p.is(i+3, ")") &&
		p.is(i+4, "over") && p.is(i+5, "(") && p.is(i+6, ")")
}

// findTotals fills Select.Totals from a select list.
func (p *parser) findTotals(list run) error {
	for p.is(list.lo, "all") || p.isModifier(list.lo) {
		list.lo++
	}
	if p.mergesRowsAt(list) < list.hi {
		return nil // the engine counts the rows before DISTINCT, so that is not the list's length
	}
	var totals []Total
	beforeStar, width := -1, 0 // beforeStar counts the totals that precede every star
	for i := list.lo; i < list.hi; width++ {
		item := run{i, p.find(run{i, list.hi}, ",")}
		i = item.hi + 1
		switch call, unnamed := p.totalIn(item); {
		case !call.empty():
			totals = append(totals, Total{p.span(call), width, p.span(unnamed)})
			p.totals = append(p.totals, call.lo)
		case !p.is(item.hi-1, "*"):
		case beforeStar < 0:
			beforeStar = len(totals)
		case beforeStar < len(totals):
			return errorAt(totals[beforeStar].Start, "count(*) OVER () stands between two stars: move it to the end of the select list")
		}
	}
	for i := beforeStar; i >= 0 && i < len(totals); i++ {
		totals[i].Place -= width
	}
	p.st.Select.Totals = totals
	return nil
}

// totalIn returns the call if an item of the select list is a total, with any alias.
// Unnamed is the item if it has none.
func (p *parser) totalIn(item run) (call, unnamed run) {
	for _, end := range [...]int{item.hi, item.hi - 1, item.hi - 2} {
		if end < item.lo+totalLength || end < item.hi && !p.isAlias(run{end, item.hi}) {
			continue
		}
		call, typ := p.splitCast(p.unwrap(run{item.lo, end}))
		call = p.unwrap(call)
		isInteger := typ.empty() || isOneOf(p.typeName(typ), "int", "integer", "bigint", "int4", "int8", "signed")
		switch {
		case call.len() != totalLength || !p.isTotal(call.lo) || !isInteger:
		case end < item.hi:
			return call, run{}
		default:
			return call, item
		}
	}
	return run{}, run{}
}

func (p *parser) isAlias(r run) bool {
	_, end := p.alias(r)
	return end == r.hi
}

// refuseMisplacedTotal refuses the count(*) OVER () at i, unless it is one of Select.Totals.
func (p *parser) refuseMisplacedTotal(i int) error {
	if _, found := slices.BinarySearch(p.totals, i); found {
		return nil
	}
	return p.refuse(i, "a window function (OVER) in an expression, in ORDER BY or under DISTINCT: select count(*) OVER () as a column of its own")
}
