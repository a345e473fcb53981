package sqlparse

import "sync"

const (
	// typicalCount is how many terms or placeholders get room at first.
	typicalCount = 6

	// pooledTokens is the most tokens that an idle parser keeps room for.
	pooledTokens = 4096
)

// A parser holds one statement's tokens while Parse works on them.
type parser struct {
	st     *Statement
	syntax Syntax
	mode   Mode
	tokens []token

	// hints holds every optimizer hint of a MySQL statement.
	hints []placedHint

	// annotated is the token that follows the annotation.
	annotated int

	// firstNamed is the token that follows the first comment that names a term, or -1.
	firstNamed int

	extension

	// ranked holds the clauses of Statement.Select.
	ranked clauses

	// ctes holds what WITH defines, by the key of its name.
	ctes map[string]*cte

	// defined holds the CTEs of that clause, and totals the first token of each of Select.Totals.
	defined []*cte
	totals  []int

	// projecting counts the projections that are being read, one inside another.
	projecting int

	idents     slab[Ident]
	names      slab[Name]
	values     slab[Value]
	conditions slab[Condition]
}

var parsers = sync.Pool{New: func() any { return new(parser) }}

func (p *parser) release() {
	if cap(p.tokens) <= pooledTokens {
		clear(p.tokens)
		*p = parser{tokens: p.tokens[:0]}
		parsers.Put(p)
	}
}

// A slab hands out many short slices from a few allocations.
type slab[T any] struct {
	free []T
	size int
}

func (s *slab[T]) take(n int) []T {
	if n > len(s.free) {
		s.size = min(max(2*s.size, typicalCount), 1024)
		s.free = make([]T, max(n, s.size))
	}
	taken := s.free[:n:n]
	s.free = s.free[n:]
	return taken
}

func (s *slab[T]) of(items ...T) []T {
	taken := s.take(len(items))
	copy(taken, items)
	return taken
}

// A run is the tokens [lo, hi). It never cuts through a group.
type run struct{ lo, hi int }

func (r run) empty() bool { return r.lo >= r.hi }
func (r run) len() int    { return r.hi - r.lo }

// word returns the keyword or symbol at i. Like is, kind and flagged, it takes
// any i, so that callers can look ahead and behind freely.
func (p *parser) word(i int) string {
	if uint(i) >= uint(len(p.tokens)) {
		return ""
	}
	return p.tokens[i].word
}

func (p *parser) is(i int, word string) bool { return p.word(i) == word }

func (p *parser) kind(i int) tokenKind {
	if uint(i) >= uint(len(p.tokens)) {
		return endOfText
	}
	return p.tokens[i].kind
}

// flagged reports whether token i has any of the flags.
func (p *parser) flagged(i int, flags tokenFlags) bool {
	return uint(i) < uint(len(p.tokens)) && p.tokens[i].flags&flags != 0
}

func (p *parser) source(i int) string { return p.st.Text[p.tokens[i].start:p.tokens[i].end] }

func (p *parser) span(r run) Span {
	if r.empty() {
		return Span{}
	}
	return Span{int(p.tokens[r.lo].start), int(p.tokens[r.hi-1].end)}
}

// after returns the token that follows i, or follows the group that i opens.
func (p *parser) after(i int) int {
	if p.flagged(i, opensGroup) {
		return int(p.tokens[i].link) + 1
	}
	return i + 1
}

// inside returns the contents of the group that i opens.
func (p *parser) inside(i int) run { return run{i + 1, int(p.tokens[i].link)} }

// find returns the first word at r's own level, or r.hi.
func (p *parser) find(r run, word string) int {
	for i := r.lo; i < r.hi; i = p.after(i) {
		if p.is(i, word) {
			return i
		}
	}
	return r.hi
}

// findFlag returns the first token at r's own level with the flag, or r.hi.
func (p *parser) findFlag(r run, flag tokenFlags) int {
	for i := r.lo; i < r.hi; i = p.after(i) {
		if p.flagged(i, flag) {
			return i
		}
	}
	return r.hi
}

// step moves to the next token at any depth, but over a subquery.
func (p *parser) step(i int) int {
	if p.flagged(i, opensSubquery) {
		return p.after(i)
	}
	return i + 1
}

// parenthesised reports whether r is one pair of parentheses and its contents.
func (p *parser) parenthesised(r run) bool {
	return !r.empty() && p.is(r.lo, "(") && p.after(r.lo) == r.hi
}

// unwrap removes the parentheses round an expression. A subquery keeps its own.
func (p *parser) unwrap(r run) run {
	for p.parenthesised(r) && !p.flagged(r.lo, opensSubquery) {
		r = p.inside(r.lo)
	}
	return r
}

// call returns the arguments when r is a call of the function.
func (p *parser) call(r run, function string) (run, bool) {
	if !p.is(r.lo, function) || !p.parenthesised(run{r.lo + 1, r.hi}) || p.flagged(r.lo+1, opensSubquery) {
		return run{}, false
	}
	return p.inside(r.lo + 1), true
}

// fail returns an error at token i, or at the end of the text.
func (p *parser) fail(i int, msg string) error {
	return errorAt(int(p.tokens[min(i, len(p.tokens)-1)].start), msg)
}

// refuse returns the error for a construct that cannot be relaxed.
func (p *parser) refuse(i int, construct string) error {
	return p.fail(i, "cannot relax a statement with "+construct)
}
