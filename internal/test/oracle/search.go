// Package oracle is a slow, obvious model of what an annotated search must
// return. It shares no code with the implementation, and uses package relax
// only to read the report.
//
// One call runs seeded random searches on a table that holds the given rows,
// and compares each result and report with the model:
//
//	stats, err := oracle.Run(ctx, db, "postgres", table, oracle.Config{Seed: 1, Searches: 50})
//
// The parts work alone too: a [Generator] makes a [Search], [Search.SQL] spells
// it, [Solve] gives its [Answer], and [Answer.Check] judges a result.
//
// The model leaves out frequency and preserve=box, and compares text byte by
// byte. Engines are named as in package dataset.
package oracle

// A Search describes an annotated SELECT of one table's key. Zero fields are
// left out of the statement.
type Search struct {
	N, Below int
	Within   float64
	Norm     string // "euclidean", "manhattan" or "max"
	Weights  string // "aspect", "inverse" or "relative"
	Strategy string // never changes the answer
	Order    string // "sql" sorts the near rows by OrderBy

	Per     string // a column, each of whose values has at most PerRows near rows
	PerRows int

	Relax []Relaxed
	Hard  []Filter

	OrderBy       []Order // of columns without NULLs; the key always follows
	Limit, Offset int     // an Offset needs a Limit
	Count         bool    // select count(*) instead
}

// A Relaxed is a listed column, with its conditions and settings.
type Relaxed struct {
	Column     string
	Conditions []Condition

	Weight      float64
	Free        bool // weight=0
	Over, Under *float64
	Scale, Max  Amount
	Cycle       float64 // for numbers
	Up, Down    bool
	Levels      []string
	Alike       [][]string
	Category    bool
}

// An Amount is a size such as 50, 10% or 3d.
type Amount struct {
	Value float64
	Unit  string // "", "%", "h" or "d"
}

// A Condition compares a column with values of the column's own Go type.
type Condition struct {
	Op     Op
	Values []any
}

// An Op is a comparison, spelled as in SQL.
type Op string

// The comparisons. Between takes two values, In one or more, NotNull none, and
// the others one. NotEqual and NotNull are for hard filters only.
const (
	Equal    Op = "="
	Less     Op = "<"
	AtMost   Op = "<="
	Greater  Op = ">"
	AtLeast  Op = ">="
	Between  Op = "BETWEEN"
	In       Op = "IN"
	NotEqual Op = "<>"
	NotNull  Op = "IS NOT NULL"
)

// Is returns the condition of op on the values.
func Is(op Op, values ...any) Condition { return Condition{Op: op, Values: values} }

// A Filter is a hard filter. On a listed column it is spelled with the hard mark.
type Filter struct {
	Column string
	Condition
}

// An Order is one term of ORDER BY.
type Order struct {
	Column     string
	Descending bool
}

// wanted returns the n and below in force.
func (s Search) wanted() (n, below int) {
	n = 10
	if s.N > 0 {
		n = s.N
	} else if s.Limit > 0 {
		n = s.Limit
	}
	if s.Below > 0 {
		return n, s.Below
	}
	return n, n
}
