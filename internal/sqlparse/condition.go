package sqlparse

// appendConditions appends the condition that r is, if it is one. A BETWEEN
// with an optional bound makes two.
func (p *parser) appendConditions(found []Condition, r run) ([]Condition, bool) {
	if more, ok := p.appendSwitched(found, r); ok {
		return more, true
	}
	return p.appendComparison(found, r)
}

// appendComparison is appendConditions for an r that is no CASE or COALESCE.
func (p *parser) appendComparison(found []Condition, r run) ([]Condition, bool) {
	op := p.findFlag(r, bindsLoosely)
	left, right := p.unwrap(run{r.lo, op}), run{op + 1, r.hi}
	var c Condition
	var ok bool
	switch {
	case op == r.hi && p.is(r.lo, "!") && p.syntax == MySQL:
		c, ok = p.boolean(run{r.lo + 1, r.hi}, IsFalse)
	case op == r.hi && p.extended && p.argumentsOf(r, "st_dwithin") != nil:
		c, ok = p.dWithin(r)
	case op == r.hi:
		c, ok = p.boolean(r, IsTrue)
	case op == r.lo && p.is(op, "not"):
		c, ok = p.boolean(right, IsFalse)
	case p.is(op, "is") && p.spells(right, "true"):
		c, ok = p.boolean(left, IsTrue)
	case p.is(op, "is") && p.spells(right, "false"):
		c, ok = p.boolean(left, IsFalse)
	case !p.subjectComesFirst(left, right):
		if column := p.unwrap(right); p.isSubject(column) {
			_, mirrored := comparison(p.word(op))
			c, ok = p.compare(p.subject(column), mirrored, run{r.lo, op})
		}
	case p.is(op, "between"):
		return p.appendBetween(found, p.subject(left), right)
	case p.is(op, "in"):
		if p.parenthesised(right) && !p.flagged(right.lo, opensSubquery) {
			c, ok = p.list(p.subject(left), p.inside(right.lo))
		}
	case p.is(op, "=") && p.isQuantifier(right.lo) && !p.is(right.lo, "all"):
		c, ok = p.anyOf(p.subject(left), right)
	default:
		direct, _ := comparison(p.word(op))
		c, ok = p.compare(p.subject(left), direct, right)
	}
	if !ok {
		return nil, false
	}
	return append(found, c), true
}

// comparison returns an operator's Op, and its Op with the operands swapped.
func comparison(operator string) (direct, mirrored Op) {
	switch operator {
	case "=":
		return Equal, Equal
	case "<":
		return Less, Greater
	case "<=":
		return LessOrEqual, GreaterOrEqual
	case ">":
		return Greater, Less
	case ">=":
		return GreaterOrEqual, LessOrEqual
	}
	return 0, 0
}

func (p *parser) boolean(r run, op Op) (Condition, bool) {
	r = p.unwrap(r)
	if !p.isColumn(r) {
		return Condition{}, false
	}
	return Condition{Column: p.name(r), Op: op}, true
}

func (p *parser) compare(column Name, op Op, r run) (Condition, bool) {
	v, guards, ok := p.bound(column, r)
	if !ok || op == 0 {
		return Condition{}, false
	}
	return Condition{Column: column, Op: op, Values: p.values.of(v), Guards: guards}, true
}

// bound reads what a column is compared with: a value, or COALESCE(value, column).
func (p *parser) bound(column Name, r run) (Value, []Guard, bool) {
	if v, ok := p.operand(r); ok {
		return v, nil, true
	}
	if v, guards, ok := p.extendedBound(column, r); ok {
		return v, guards, true
	}
	args, ok := p.call(p.unwrap(r), "coalesce")
	if !ok {
		args, _ = p.call(p.unwrap(r), "ifnull")
	}
	comma := p.find(args, ",")
	fallback := p.unwrap(run{comma + 1, args.hi})
	if !p.fallsBackOn(column, fallback) {
		return Value{}, nil, false
	}
	v, ok := p.operand(run{args.lo, comma})
	return v, []Guard{{Kind: WhenNull, Value: v}}, ok
}

func (p *parser) appendBetween(found []Condition, column Name, r run) ([]Condition, bool) {
	if p.is(r.lo, "symmetric") {
		return nil, false
	}
	if p.is(r.lo, "asymmetric") {
		r.lo++
	}
	and := p.find(r, "and")
	low, lowGuards, lowOK := p.bound(column, run{r.lo, and})
	high, highGuards, highOK := p.bound(column, run{and + 1, r.hi})
	switch {
	case !lowOK || !highOK:
		return nil, false
	case lowGuards == nil && highGuards == nil:
		return append(found, Condition{Column: column, Op: Between, Values: p.values.of(low, high)}), true
	}
	return append(found,
		Condition{Column: column, Op: GreaterOrEqual, Values: p.values.of(low), Guards: lowGuards},
		Condition{Column: column, Op: LessOrEqual, Values: p.values.of(high), Guards: highGuards}), true
}

// list reads the items of IN (...) or ARRAY[...].
func (p *parser) list(column Name, items run) (Condition, bool) {
	c := Condition{Column: column, Op: In}
	if items.empty() {
		return c, true
	}
	n := 0
	for i := items.lo; i <= items.hi; i = p.find(run{i, items.hi}, ",") + 1 {
		n++
	}
	c.Values = p.values.take(n)[:0]
	for i := items.lo; i <= items.hi; {
		end := p.find(run{i, items.hi}, ",")
		v, ok := p.operand(run{i, end})
		if !ok {
			return Condition{}, false
		}
		c.Values = append(c.Values, v)
		i = end + 1
	}
	return c, true
}

// anyOf reads ANY(array), or the ALL(array) of its negation.
func (p *parser) anyOf(column Name, r run) (Condition, bool) {
	arg, ok := p.call(r, p.word(r.lo))
	if !ok || p.syntax != Postgres || p.parenthesised(p.unwrap(arg)) { // ANY((SELECT ...)) compares with rows
		return Condition{}, false
	}
	return p.array(column, arg)
}

// array reads ARRAY[...] as a list, and any other array as one value.
func (p *parser) array(column Name, arg run) (Condition, bool) {
	array := p.unwrap(arg)
	if open := array.lo + 1; p.is(array.lo, "array") && p.is(open, "[") && p.after(open) == array.hi {
		if nested := p.is(open+1, "[") || p.is(open+1, "array"); !nested {
			return p.list(column, p.inside(open))
		}
	}
	v, ok := p.element(arg)
	return Condition{Column: column, Op: Any, Values: p.values.of(v)}, ok
}
