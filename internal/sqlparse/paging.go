package sqlparse

func (p *parser) isFetch(i int) bool {
	return p.is(i, "fetch") && (p.is(i+1, "first") || p.is(i+1, "next"))
}

func (p *parser) isRows(i int) bool { return p.is(i, "row") || p.is(i, "rows") }

// paging reads the LIMIT, OFFSET and FETCH clauses that make up r.
func (p *parser) paging(r run) (limit, offset *Value, err error) {
	var limited, skipped bool
	for i := r.lo; i < r.hi && err == nil; {
		arg := run{i + 1, i + 1}
		for arg.hi < r.hi && !p.is(arg.hi, "limit") && !p.is(arg.hi, "offset") && !p.isFetch(arg.hi) {
			arg.hi = p.after(arg.hi)
		}
		switch word, comma := p.word(i), p.find(arg, ","); {
		case word == "offset" && !skipped:
			skipped = true
			offset, err = p.offset(arg)
		case word == "fetch" && !limited:
			limited = true
			limit, err = p.fetch(arg)
		case word == "limit" && !limited && comma == arg.hi:
			limited = true
			if arg.len() != 1 || !p.is(arg.lo, "all") {
				limit, err = p.rowCount(arg, "LIMIT")
			}
		case word == "limit" && !limited && !skipped && p.syntax != Postgres:
			limited, skipped = true, true
			if offset, err = p.rowCount(run{arg.lo, comma}, "LIMIT"); err == nil {
				limit, err = p.rowCount(run{comma + 1, arg.hi}, "LIMIT")
			}
		default:
			err = p.fail(i, "malformed or repeated "+p.upper(i))
		}
		i = arg.hi
	}
	return limit, offset, err
}

func (p *parser) offset(arg run) (*Value, error) {
	if p.isRows(arg.hi - 1) {
		arg.hi--
	}
	return p.rowCount(arg, "OFFSET")
}

// fetch reads FIRST [count] ROWS ONLY.
func (p *parser) fetch(arg run) (*Value, error) {
	count := run{arg.lo + 1, arg.hi - 2}
	if i := p.find(arg, "percent"); i < arg.hi {
		return nil, p.refuse(i, "FETCH ... PERCENT")
	}
	switch {
	case p.is(arg.hi-1, "ties"):
		return nil, p.refuse(arg.hi-2, "FETCH ... WITH TIES")
	case !p.is(arg.hi-1, "only") || !p.isRows(arg.hi-2):
		return nil, p.fail(arg.lo-1, "expected FETCH FIRST ... ROWS ONLY")
	case count.empty():
		return &Value{Kind: Number, Text: "1"}, nil
	}
	return p.rowCount(count, "FETCH")
}

// rowCount reads a number of rows. Unlike a condition's value it may hold any
// subquery, which has no row to be correlated with.
func (p *parser) rowCount(r run, clause string) (*Value, error) {
	if p.unwrap(r).empty() || p.find(r, ",") < r.hi {
		return nil, p.fail(r.lo, "expected a value in "+clause)
	}
	if r.len() == 1 {
		p.tokens[r.lo].flags &^= afterOperand
	}
	p.markColumns(r)
	for i := r.lo; i < r.hi; i = p.step(i) {
		if p.flagged(i, startsColumn) {
			return nil, p.fail(i, "expected a value in "+clause+", not a name")
		}
	}
	return &p.values.of(p.value(r))[0], nil
}
