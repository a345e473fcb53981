// Package query runs the builders that saunagen writes.
//
//	found, err := NewFlightQuery().OriginIs("JFK").PriceBetween(100, 150).Find(ctx, db)
//	for _, m := range found.Matches {
//		fmt.Println(m.Row.ID, m.Exact, m.Distance, m.Misses)
//	}
//
// Applications meet [Result], [Match], [Facet] and [Querier], and for matching in
// memory [Matcher], [Verdict] and [MatchOption]. The rest is for generated code,
// which gives it its types. Code written by any earlier saunagen keeps working
// with this package.
package query

import (
	"slices"

	"github.com/sauna-sql/sauna/relax"
)

// A Query holds the conditions, order and paging of a search on some [Table].
// The zero Query asks for every row.
//
// A Query never changes: each method returns a new one. It may be kept, reused
// and shared between goroutines. A bad argument is reported when it is run.
type Query struct {
	terms   []term
	order   []ordering
	options []relax.Option

	limit, offset int
	limited       bool
}

// An operator says how a term tests its column.
type operator string

const (
	equal         operator = "="
	greater       operator = ">"
	atLeast       operator = ">="
	less          operator = "<"
	atMost        operator = "<="
	between       operator = "BETWEEN"
	in            operator = "IN"
	contains      operator = "@>"
	isNull        operator = "IS NULL"
	isNotNull     operator = "IS NOT NULL"
	rawOperator   operator = ""
	namedOperator operator = "AS"
)

// A term is one conjunct of WHERE.
type term struct {
	subject string // a column, or the text of a raw condition
	op      operator
	values  []any
	name    string  // of a named condition, with its settings
	near    *circle // in place of the text of a named condition
}

type ordering struct {
	column     string
	descending bool
}

// grow appends to a copy of list, which other queries may share.
func grow[E any](list []E, more ...E) []E { return append(slices.Clip(list), more...) }

func (q Query) with(column string, op operator, values ...any) Query {
	bound := make([]any, len(values))
	for i, v := range values {
		bound[i] = argument(v)
	}
	q.terms = grow(q.terms, term{subject: column, op: op, values: bound})
	return q
}

// Is asks for rows whose column equals value.
func (q Query) Is(column string, value any) Query { return q.with(column, equal, value) }

// In asks for rows whose column equals one of values. With none, it finds no rows.
func (q Query) In(column string, values []any) Query { return q.with(column, in, values...) }

// List returns values as [Query.In] takes them.
func List[V any](values []V) []any {
	list := make([]any, len(values))
	for i, v := range values {
		list[i] = v
	}
	return list
}

// Between asks for rows whose column is from low to high, both included.
// Like the other ranges, it follows the column's levels if it has any.
func (q Query) Between(column string, low, high any) Query { return q.with(column, between, low, high) }

// AtLeast asks for rows whose column is low or above.
func (q Query) AtLeast(column string, low any) Query { return q.with(column, atLeast, low) }

// AtMost asks for rows whose column is high or below.
func (q Query) AtMost(column string, high any) Query { return q.with(column, atMost, high) }

// GreaterThan asks for rows whose column is above low.
func (q Query) GreaterThan(column string, low any) Query { return q.with(column, greater, low) }

// LessThan asks for rows whose column is below high.
func (q Query) LessThan(column string, high any) Query { return q.with(column, less, high) }

// IsNull keeps only rows whose column is NULL. It is never relaxed.
func (q Query) IsNull(column string) Query { return q.with(column, isNull) }

// IsNotNull keeps only rows whose column is not NULL. It is never relaxed.
func (q Query) IsNotNull(column string) Query { return q.with(column, isNotNull) }

// Where adds a condition in SQL that is never relaxed. On every engine its
// placeholders are written ?, and on PostgreSQL ?? spells the operator ?.
// The condition is SQL: pass visitors' input in args, never in its text.
func (q Query) Where(condition string, args ...any) Query {
	q.terms = grow(q.terms, term{subject: condition, op: rawOperator, values: slices.Clone(args)})
	return q
}

// Options overrides parts of the table's metric, after any earlier options.
// Those of [relax.WithOptions] apply later still.
func (q Query) Options(options ...relax.Option) Query {
	q.options = grow(q.options, options...)
	return q
}

// OrderAsc orders rows that are equally near by column, least first, after any
// earlier ordering. Under [relax.OrderSQL] it orders the exact matches, and then
// all the near rows. It follows the column's levels if it has any.
func (q Query) OrderAsc(column string) Query {
	q.order = grow(q.order, ordering{column, false})
	return q
}

// OrderDesc is like [Query.OrderAsc], greatest first.
func (q Query) OrderDesc(column string) Query {
	q.order = grow(q.order, ordering{column, true})
	return q
}

// Limit returns at most n rows of the list. It does not change the list.
func (q Query) Limit(n int) Query {
	q.limit, q.limited = n, true
	return q
}

// Offset skips the first n rows of the list.
func (q Query) Offset(n int) Query {
	q.offset = n
	return q
}
