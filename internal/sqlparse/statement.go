// Package sqlparse finds the sauna annotation in a statement and splits the
// annotated SELECT into clauses and conjuncts.
//
// It builds no full syntax tree. Everything it reports is a range of the
// caller's text, so that a rewrite can splice the text and leave the rest of
// it byte for byte.
package sqlparse

// Syntax selects an engine's strings, comments, quoting and placeholders.
type Syntax uint8

// The syntaxes. MySQL covers MariaDB.
const (
	Postgres Syntax = iota + 1
	MySQL
	SQLite
)

// MaxParams returns the most parameters that the engine allows a statement.
func (s Syntax) MaxParams() int {
	if s == SQLite {
		return 32766
	}
	return 65535
}

// Limits on an annotated statement. Other statements have none.
const (
	MaxLength = 1 << 20
	MaxDepth  = 200
)

// A Span is the bytes [Start, End) of the statement. Unless its field says
// otherwise it runs from the start of a token to the end of one, so SQL can
// follow it on the same line. An absent clause has an empty Span.
type Span struct{ Start, End int }

// Empty reports whether the span holds no text.
func (s Span) Empty() bool { return s.Start >= s.End }

// A Statement is an annotated statement that can be relaxed. It is not
// changed after Parse returns it, so goroutines may share it.
type Statement struct {
	Text string

	// Annotation is the comment's text after the word "sauna" and any colon,
	// up to "*/" or to the optimizer hints that end it.
	Annotation Span

	// Namings holds what follows "sauna as" in each comment that names a term, in
	// order. One that no Term has as its Naming is out of place.
	Namings []Span

	// Leading and Trailing are the spaces and comments that start and end the
	// statement. Trailing may end in a line comment.
	Leading, Trailing Span

	// Params holds every placeholder in order of appearance.
	Params []Param

	// NumParams is the highest Param.Index.
	NumParams int

	// Select is the SELECT whose rows are ranked. It is the subquery when the
	// statement counts the rows of an annotated subquery.
	Select Select

	// Count is set when the statement is a bare count of Select's rows.
	Count *Count

	// Outer is set when any other statement reads Select as a derived table or a CTE.
	Outer *Outer

	// Backslashes is true if some Value is a plain PostgreSQL string that holds a
	// backslash, and so depends on the mode.
	Backslashes bool
}

// Source returns the text that s covers.
func (st *Statement) Source(s Span) string { return st.Text[s.Start:s.End] }

// A Param is one occurrence of a placeholder.
type Param struct {
	Span

	// Index is the parameter's number, from 1, as the engine assigns it.
	// Every occurrence of one name has the same Index.
	Index int

	// Name is the name without its sigil, for SQLite's :a, @a and $a and for
	// pgx's @a. SQLite's $1 has the Name "1".
	Name string
}

// A Select is the clauses of one SELECT.
type Select struct {
	// With is the WITH clause, keyword included.
	With Span

	// Hints holds MySQL's optimizer hints from the comments that follow SELECT
	// and from the annotation's, in order.
	Hints []Hint

	// List is every byte between SELECT and FROM, spaces and comments too,
	// since engines name an unaliased expression after its text.
	List Span

	// Width is the number of columns in List, or 0 if a star leaves that open.
	Width int

	// Totals holds the columns of List that give the list's length.
	Totals []Total

	// From is the FROM clause without its keyword.
	From Span

	// Tables holds the relations that From names at its own level.
	Tables []Table

	// Where is the WHERE clause without its keyword.
	Where Span

	// Terms holds the AND-ed terms of Where and then of Having, through any parentheses.
	Terms []Term

	// Nested holds the columns that are compared with values in an ON clause, or
	// in the WHERE clause of a CTE or a subquery, in a term not marked hard.
	// One that its subquery renames is there under both names, with one Span.
	Nested []Name

	Grouping

	// OrderBy is the ORDER BY clause without its keywords.
	OrderBy Span

	// MaxOrdinal is the highest column number that OrderBy sorts by, or 0.
	MaxOrdinal int

	// Paging covers the LIMIT, OFFSET and FETCH clauses, keywords included.
	Paging Span

	// Limit and Offset are nil when absent. LIMIT ALL is absent, and
	// FETCH FIRST ROW ONLY is the Number "1" with an empty Span.
	Limit, Offset *Value
}

// A Table is one item of a FROM clause.
type Table struct {
	// Name is empty for a derived table or a function.
	Name Name

	// Alias has an empty Text when there is none.
	Alias Ident

	// Qualifier covers the alias, or else the name. It is empty if there is neither.
	Qualifier Span

	// Within is set for a table of an EXISTS.
	Within *Exists

	// Plain is true for a table or view named with no column aliases, and
	// false for a CTE's name, a derived table or a function.
	Plain bool

	// Projection is set for a derived table or a CTE that passes rows straight through.
	Projection *Projection
}

// A Count describes SELECT count(*), count(1), count(column) or count(DISTINCT column).
//
// For a count of the statement's own FROM, Select.List still holds the count,
// and Select's paging applies to the count's one row. For a count over a
// subquery, Select is that subquery and its paging cuts the counted list.
type Count struct {
	// Column is empty for count(*) and count(1).
	Column Name

	// Distinct is true for count(DISTINCT column).
	Distinct bool

	// Subquery is true for SELECT count(...) FROM (annotated SELECT) alias.
	Subquery bool

	// Hints holds the optimizer hints of the outer SELECT that govern the whole
	// statement, such as a time limit, when Subquery is true.
	Hints []Hint
}

// An Ident is one part of a name, without its quotes.
type Ident struct {
	Text   string
	Quoted bool
}

// A Name is a possibly qualified name: the last Ident is the column or table.
type Name struct {
	Span
	Parts []Ident
}

// A Term is one conjunct of WHERE or HAVING.
type Term struct {
	// Span keeps a whole expression, though not always the parentheses round
	// it: wrap it before joining it to another.
	Span

	Scope

	// Exists is set if the term is one, and stands in WHERE.
	Exists *Exists

	// Hard is true when the term, or a parenthesised group that holds it,
	// starts with /* sauna hard */.
	Hard bool

	// NotNull is true for "column IS NOT NULL".
	NotNull bool

	// Condition is set when the term compares one column with values.
	Condition *Condition

	// Naming is the entry of Statement.Namings that precedes the term, or is empty.
	// A named term has no Condition.
	Naming Span

	// Extended is set, in place of Condition, when the term is named or is a
	// condition only by the rules of extended.go. Its reader decides whether it counts.
	Extended *Condition

	// Mentions holds the columns that the term names outside any subquery.
	Mentions []Name

	// DoubleQuoted holds the double-quoted strings of a MySQL term that has no
	// Mentions. Under ANSI_QUOTES they would be its columns.
	DoubleQuoted []Name
}

// Op is how a condition compares its column, which is taken as the left operand.
type Op uint8

// The comparisons.
const (
	Equal Op = iota + 1
	Less
	LessOrEqual
	Greater
	GreaterOrEqual
	Between // two values
	In      // any number of values; also = ANY(ARRAY[a, b])
	Any     // one value, an array
	IsTrue  // a bare boolean or IS TRUE; no values
	IsFalse // NOT column or IS FALSE; no values

	Contains      // column @> ARRAY[a, b], with any number of values
	ContainsArray // column @> value
	And           // a formula, all of whose Parts hold
	Or            // a formula, one of whose Parts holds
	IsNull        // only in a formula; no values
)

// A Condition compares a column with values.
type Condition struct {
	// Column has no Parts if Expr is set.
	Column Name
	Op     Op
	Values []Value

	// Parts holds the operands of a formula, all on Column. The outermost formula
	// has all of their values, in order. Only a part that is no formula is Negated.
	Parts   []Condition
	Negated bool

	// Guards switch an optional filter off: the condition is off when any one
	// of them holds, and the term is then a hard filter.
	Guards []Guard

	// Expr is set when an expression stands in place of the column.
	Expr *Expr

	// NullPasses is true when the term holds for a NULL, as COALESCE(price < 5, TRUE) does.
	NullPasses bool
}

// An Expr is an expression that a condition compares with values. Its Span has no
// parentheses round it.
type Expr struct {
	Span

	// Key is equal for expressions that differ only in spacing, letter case and placeholders.
	Key string

	// Sole is the column, if the expression names no other and holds no test.
	Sole Name

	// Globe is set if the expression is a distance on the globe.
	Globe *Globe

	// Function is what the expression does to Sole, or 0.
	Function Function
}

// A Guard is the test in an optional-filter idiom.
type Guard struct {
	Kind GuardKind

	// Value is what is tested: the $1 of "$1 IS NULL OR price <= $1",
	// of "price <= COALESCE($1, price)" and of "cardinality($1) = 0 OR ...".
	Value Value
}

// GuardKind says when a Guard holds.
type GuardKind uint8

// The guards.
const (
	WhenNull   GuardKind = iota + 1 // Value is NULL
	WhenEmpty                       // Value is an array with no elements
	WhenTrue                        // Value is any other test that names no column, and is true
	UnlessTrue                      // Value is such a test, and is false or NULL
	UnlessNull                      // Value is not NULL
)

// ValueKind says how a Value is written.
type ValueKind uint8

// The kinds of value.
const (
	Placeholder ValueKind = iota + 1
	Number                // Text is a decimal number with any sign, as in "-1.5e3"
	String                // Text is the string with its escapes resolved
	Bool                  // Text is "true" or "false"
	Null
	Expression // anything else that names no column: only a server can work it out
)

// A Value is a placeholder, a literal or an expression that names no column.
type Value struct {
	// Span covers the whole value with its cast, less redundant parentheses.
	Span

	Kind ValueKind
	Text string

	// Param is the position in Statement.Params of a Placeholder.
	Param int

	// Cast is the type, in lower case with single spaces, of a placeholder or
	// literal under exactly one cast: $1::int, CAST(? AS DATE), DATE '2027-03-01'.
	Cast string

	// Subquery is true for an Expression that reads a table. It names no column of
	// the outer statement with a qualifier, but may do so without one.
	Subquery bool
}
