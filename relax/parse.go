package relax

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// ParseMetric parses the text of a sauna comment after the word sauna:
//
//	n=10 relax(price weight=2 up, departs max=3d, cabin)
//
// Its error is a [*SyntaxError].
func ParseMetric(text string) (Metric, error) {
	p := parser{scanner{text: text}}
	var m Metric
	var seen []string
	for p.peek() != 0 {
		start := p.pos
		option := strings.ToLower(p.word("an option"))
		if option != "relax" && slices.Contains(seen, option) {
			p.failAt(start, "%s is given twice", option)
		} else if !slices.Contains(seen, option) {
			seen = append(seen, option)
		}
		p.option(&m, option, start)
		p.accept(',')
	}
	if len(seen) == 0 {
		p.failAt(0, "the annotation names no column: add relax(COLUMN, ...)")
	}
	if err := m.check(); err != nil {
		p.failAt(0, "%v", err)
	}
	if p.err != nil {
		return Metric{}, p.err
	}
	return m, nil
}

// ParseColumn parses the settings of the named column, as in "weight=2 up".
// Its error is a [*SyntaxError].
func ParseColumn(name, settings string) (Column, error) {
	p := parser{scanner{text: settings}}
	c := p.settings(name, 0)
	if p.peek() != 0 {
		p.expected("a setting")
	}
	if p.err != nil {
		return Column{}, p.err
	}
	return c, nil
}

// ParseTerm parses what follows "sauna as" in the comment that names a term, as
// in "pool weight=0.5". Its error is a [*SyntaxError].
func ParseTerm(text string) (Column, error) {
	p := parser{scanner{text: text}}
	c := p.settings(p.name(), 0)
	if p.peek() != 0 {
		p.expected("a setting")
	}
	if p.err != nil {
		return Column{}, p.err
	}
	return c, nil
}

type parser struct{ scanner }

func (p *parser) option(m *Metric, option string, start int) {
	switch option {
	case "n":
		m.N = p.count(option)
	case "below":
		m.Below = p.count(option)
	case "within":
		m.Within = p.amount(option)
	case "budget":
		m.Budget = p.amount(option)
	case "norm":
		m.Norm = Norm(p.choice(option, normNames))
	case "weights":
		m.Weights = Weighting(p.choice(option, weightingNames))
	case "strategy":
		m.Strategy = Strategy(p.choice(option, strategyNames))
	case "preserve":
		m.Preserve = Preserve(p.choice(option, preserveNames))
	case "order":
		m.Order = Order(p.choice(option, orderNames))
	case "per":
		p.expect('(')
		if m.PerColumn = p.name(); p.accept(',') {
			p.failAt(start, "per takes one column: to cap by several, join them in a derived table's column")
		}
		p.expect(')')
		m.PerRows = p.count(option)
	case "suggest":
		m.Suggest = true
	case "relax":
		p.columns(m)
	default:
		p.failAt(start, "unknown option %.40q: use n, below, within, budget, norm, weights, strategy, preserve, "+
			"order, per(...), suggest or relax(...)", option)
	}
}

func (p *parser) columns(m *Metric) {
	p.expect('(')
	for p.err == nil && p.peek() != ')' {
		start := p.pos
		if len(m.Columns) == maxColumns {
			p.failAt(start, "relax lists more than the limit of %d columns", maxColumns)
		}
		m.Columns = append(m.Columns, p.settings(p.name(), start))
		if !p.accept(',') {
			break
		}
	}
	p.expect(')')
}

// settings reads a column's settings, up to a comma, a parenthesis or the end.
func (p *parser) settings(name string, start int) Column {
	c := Column{Name: name}
	for next := p.peek(); next != 0 && next != ',' && next != ')'; next = p.peek() {
		p.setting(&c)
	}
	if p.err == nil {
		if err := c.check(); err != nil {
			p.failAt(start, "%v", err)
		}
	}
	return c
}

func (p *parser) setting(c *Column) {
	start := p.pos
	setting := strings.ToLower(p.word("a setting"))
	once := func(given bool) {
		if given {
			p.failAt(start, "%s: %s repeats or contradicts an earlier setting", formatName(c.Name), setting)
		}
	}
	amount := func(a *Amount) {
		once(a.Unit != Unset)
		*a = p.amount(setting)
	}
	switch setting {
	case "weight":
		amount(&c.Weight)
	case "over":
		amount(&c.Over)
	case "under":
		amount(&c.Under)
	case "scale":
		amount(&c.Scale)
	case "max":
		amount(&c.Max)
	case "cycle":
		amount(&c.Cycle)
	case "null":
		amount(&c.Null)
	case "up", "down":
		once(c.Direction != Both)
		c.Direction = Direction(slices.Index(directionNames, setting))
	case "levels":
		once(c.Levels != nil)
		c.Levels = p.labels()
	case "alike":
		c.Alike = append(c.Alike, p.labels())
		if len(c.Alike) > maxLabels {
			p.failAt(start, "%v", errTooManyLabels)
		}
	case "category":
		c.Category = true
	case "frequency":
		c.Frequency = true
	case "similar":
		once(c.Similar != nil)
		c.Similar = p.names()
	default:
		p.failAt(start, "%s: unknown setting %.40q: use weight, over, under, scale, max, up, down, cycle, null, levels, "+
			"alike, category, frequency or similar, and a comma between columns", formatName(c.Name), setting)
	}
}

func (p *parser) labels() []string {
	p.expect('(')
	var labels []string
	for p.err == nil && (len(labels) == 0 || !p.accept(')')) {
		if len(labels) == maxLabels {
			p.failAt(p.pos, "%v", errTooManyLabels)
		} else if p.peek() == '\'' {
			labels = append(labels, p.quoted())
		} else if start := p.pos; p.number() {
			labels = append(labels, p.text[start:p.pos])
		} else {
			p.expected("a value in single quotes")
		}
		p.accept(',')
	}
	return labels
}

// names reads the columns of similar(...).
func (p *parser) names() []string {
	p.expect('(')
	var names []string
	for p.err == nil && (len(names) == 0 || !p.accept(')')) {
		if len(names) == maxSimilar {
			p.failAt(p.pos, "similar takes from 1 to %d columns", maxSimilar)
		}
		names = append(names, p.name())
		p.accept(',')
	}
	return names
}

// number passes over a number with any minus sign, if one comes next.
func (p *parser) number() bool {
	start := p.pos
	p.accept('-')
	if _, err := strconv.ParseFloat(p.numeral(), 64); err != nil {
		p.pos = start
		return false
	}
	return true
}

// equals reads an equals sign, and returns the offset of the value after it.
func (p *parser) equals() int {
	p.expect('=')
	p.peek()
	return p.pos
}

func (p *parser) count(option string) int {
	start := p.equals()
	digits := p.span(func(r rune) bool { return isWordRune(r) || r == '.' })
	n, _ := strconv.Atoi(digits) // out of range gives the largest int
	switch {
	case n < 1:
		p.failAt(start, "%s takes a whole number of at least 1", option)
	case n > maxN:
		p.failAt(start, "%s is over the limit of %d rows", option, maxN)
	}
	return n
}

func (p *parser) choice(option string, names []string) int {
	start := p.equals()
	word := p.span(isWordRune)
	i := slices.Index(names, strings.ToLower(word))
	if i < 0 {
		p.failAt(start, "%s takes %s, not %.40q", option, strings.Join(names, " or "), word)
		return 0
	}
	return i
}

// amount reads =50, =10% or a duration such as =3d or =1h30m.
func (p *parser) amount(setting string) Amount {
	start := p.equals()
	var total float64
	for parts := 0; ; parts++ {
		v, err := strconv.ParseFloat(p.numeral(), 64)
		if err != nil {
			p.failAt(start, "%s takes a finite number that is not negative", setting)
			return Amount{}
		}
		end := p.pos
		if parts == 0 && p.accept('%') {
			return Percent(v)
		}
		attached := p.pos == end
		unit := p.span(unicode.IsLetter)
		seconds, ok := secondsIn(v, unit)
		switch {
		case !ok && (parts > 0 || attached && unit != ""):
			p.failAt(end, "%s has the unknown unit %.40q: use w, d, h, m, s, ms or us", setting, unit)
			return Amount{}
		case !ok:
			p.pos = end
			return Number(v)
		}
		total += seconds
		if p.pos == len(p.text) || !isDigit(rune(p.text[p.pos])) {
			return Amount{total, Seconds}
		}
	}
}
