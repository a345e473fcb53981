package relax

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/steer"
)

// WithExplanation returns a context under which a search also explains one row: where
// it stands in the list, or what bars it. The search returns its rows as usual.
//
//	ctx, why := relax.WithExplanation(ctx, "id = $1", 77)
//	cars, err := queries.SearchCars(ctx, form)
//	fmt.Println(why)
//
// Row is an SQL condition on the columns of the annotated SELECT's FROM. Its
// placeholders are $1, $2 on PostgreSQL and ? elsewhere, and args fills them. They are
// numbered apart from the statement's. Never build row from a visitor's text. Under
// DISTINCT or GROUP BY, it must pick all the rows of one group. If it picks no row, or
// several, the search fails with a [RefusalError].
//
// The explanation is of the last annotated statement run with the context, except that
// a count does not replace an earlier one. It is complete once the query call returns.
// Read it only while no query is running with the context.
//
// It takes a few more statements on the search's connection, which read every row that
// is as near as this one. No budget limits them, so they describe the whole list even if
// the search returns a partial one. They see only what the database lets the caller read,
// but they look past the hard filters: of a row that fails one, such as another tenant's,
// the explanation says that it exists and which filters it fails.
func WithExplanation(ctx context.Context, row string, args ...any) (context.Context, *Explanation) {
	return steer.WithQuestion[Explanation](ctx, row, slices.Clone(args))
}

// An Explanation says where one row stands in a search, and why. Its Verdict is empty
// until a search has explained the row.
type Explanation struct {
	Verdict Verdict

	// Reason is the verdict as a sentence. Its wording may change, and it is not escaped for HTML.
	Reason string

	// Rank is the row's place in the list, from 1, before LIMIT and OFFSET. For a row past
	// the list's end, it is the place by distance. It is 0 if the row is barred, or if per
	// leaves it out.
	Rank int

	// Ties counts the other rows that are as near, and that ORDER BY does not tell from
	// this one. The server puts them in any order, and Rank is the first of their places.
	Ties int

	// Exact and Distance are as in a [Row]. Shares has an entry for each column that has a
	// condition. They are not set for a barred row, unless only within bars it.
	Exact    bool
	Distance float64
	Shares   []Share

	// Bars says what rules out a barred row. If it fails a hard filter, Bars holds only
	// those, and nothing is read of its values.
	Bars []Bar
}

// A Verdict says whether a search returns a row. Later versions may add verdicts.
type Verdict string

// The verdicts. For a list that is read as a table, they say whether the table holds the row.
const (
	VerdictShown      Verdict = "shown"       // the statement returns it
	VerdictOtherPage  Verdict = "other_page"  // its rank is within n, and LIMIT or OFFSET cuts it
	VerdictBeyondN    Verdict = "beyond_n"    // n rows come before it
	VerdictNotRelaxed Verdict = "not_relaxed" // it is near, and the list has only exact matches
	VerdictPer        Verdict = "per"         // nearer rows have used up its value's share under per
	VerdictTied       Verdict = "tied"        // the server's choice among rows that tie decides
	VerdictBarred     Verdict = "barred"      // it is not eligible, however few rows match
)

// A Share is one column's part in a row's distance.
type Share struct {
	Column string

	// Term is weight × gap / scale. The distance is the norm of the terms.
	Term float64

	// Fraction is the term's part of that norm: of the sum of squares, or of the sum under
	// [Manhattan]. Under [MaxNorm] the largest terms share it all. The fractions add up
	// to 1, unless the distance is 0.
	Fraction float64

	// Miss is nil if the row meets the column's condition.
	Miss *Miss
}

// A Bar is one thing that rules a row out.
type Bar struct {
	Cause Cause

	// Column is the relaxed column or named term. It is empty for a hard filter and for within.
	Column string

	// Filter is a hard filter as the statement writes it, with its placeholders.
	Filter string

	// Text describes the bar, as in "price 900 over, past max=500". Its wording may change,
	// and it is not escaped for HTML.
	Text string
}

// A Cause is a kind of [Bar]. Later versions may add causes.
type Cause string

// The causes.
const (
	CauseFilter        Cause = "filter"        // a hard filter is false or NULL
	CauseMax           Cause = "max"           // the miss is past max
	CauseWithin        Cause = "within"        // the distance is past within
	CauseDirection     Cause = "direction"     // the miss is on the side that up or down forbids
	CauseLevels        Cause = "levels"        // the value is none of the levels
	CauseAlike         Cause = "alike"         // the value is in no group of alike with a wanted one
	CauseNull          Cause = "null"          // the value is NULL
	CauseInvalid       Cause = "invalid"       // the value is NaN, or of the wrong type
	CauseUnsatisfiable Cause = "unsatisfiable" // nothing is near to the condition, as with a reversed range
)

// String gives the reason, and then a line for each bar and for each column that the
// row misses. It is not escaped for HTML.
func (e Explanation) String() string {
	lines := []string{cmp.Or(e.Reason, "No annotated statement has explained the row.")}
	for _, bar := range e.Bars {
		lines = append(lines, bar.Text)
	}
	for _, share := range e.Shares {
		if share.Miss != nil {
			lines = append(lines, fmt.Sprintf("%v: %.0f%% of the distance", share.Miss, 100*share.Fraction))
		}
	}
	return strings.Join(lines, "\n  ")
}
