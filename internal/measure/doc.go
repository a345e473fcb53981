// Package measure says how far a row is from what was asked of one column.
//
// Each kind of condition is a type in a file of its own: interval, points, bands,
// exact and cycle, which embed line; levels, labels and wish, which embed category; and
// exclusion and tags. A nullable wraps any of them. [New] chooses the kind.
//
// A measure computes a gap twice, in SQL for the server and in Go for reports
// and mocks, and the two must agree. The SQL holds markers of the call's
// [dialect.Args].
//
// # Adding a kind of condition
//
// Package rewrite, the search, the report and saunatest use a kind only through [Measure].
//
//  1. Add a file with the type and its constructor, which takes a [Request]. For positions
//     measured against the intervals in Want, embed line, which index access paths serve,
//     and write TermSQL and whatever differs, as in points.go. For a gap for each of some
//     values and one for the rest, embed category, and write Observe, ReportRange and
//     Excludes, as in levels.go. Otherwise embed [Common], and write every method but Info.
//  2. In the constructor, set the scale with calibrate on a line, or else setScale, and
//     describe the gap in the relax.Dimension. Statistics read the dimension to size the
//     first box. The search also reads its limits and labels to tell when a box holds every
//     eligible row, so they must not understate the largest gap. On a line, pass each gap
//     through result with its side.
//  3. Choose it in [New].
//  4. Add rows to the tables in measure_test.go, a search to internal/test/golden, and a
//     script to internal/test/sqltest. Teach internal/test/oracle the gap, to check the SQL
//     on each engine.
//
// TermSQL and Observe must give the same gap, and BoxSQL must hold for every row within
// the radius. Some kinds need more:
//
//   - For a form of SQL that is not yet a condition, change sqlparse/condition.go, which
//     recognises it, and in package plan findConditions, which gives it to a column, and Spell.
//   - For a form with OR or NOT, change sqlparse/formula.go, which moves each NOT inward,
//     and formula.go here.
//   - For a form that must stay a hard filter beside a plain condition, change the rules of
//     sqlparse/extended.go, which fill Term.Extended. In package plan, adoptTerms decides
//     whether it counts.
//   - For a new setting, change relax.Column with its check and String, relax/parse.go,
//     relax/option.go, internal/config and gen/render.go.
//   - For other exact matches than the caller's text has, set Rewritten, and make
//     plan.Call.ResolveAsWritten report false.
//   - For steps other than a line's, write the methods of stepper in widening.go. Without
//     them, a suggestion can only drop the filter.
//   - For a dimension that never overstates a gap, change [HasFloor], so that a copy of every
//     row uses it.
//   - For misses in new terms, change relax.Kind, the String methods of relax.Miss and
//     relax.Range, and kindOf and kindNouns in new.go.
package measure
