// Package sqlcheck finds what is wrong with annotated SQL before it runs: what the
// driver would refuse, comments that only look like annotations, and searches that run
// but mislead. It reads SQL with the driver's own parser and planner, and knows nothing of Go.
package sqlcheck

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// A Kind is a kind of finding, by the name that silences it.
type Kind string

// The kinds.
const (
	Refused     Kind = "refused"
	Schema      Kind = "schema"
	Misspelt    Kind = "misspelt"
	LineComment Kind = "line-comment"
	Detached    Kind = "detached"
	Range       Kind = "range"
	Keyset      Kind = "keyset"
	StaysHard   Kind = "stays-hard"
	Derived     Kind = "derived"
	Paging      Kind = "paging"
	Unordered   Kind = "unordered"
	Month       Kind = "month"
	Directive   Kind = "directive"
)

// Kinds lists every kind.
var Kinds = []Kind{Refused, Schema, Misspelt, LineComment, Detached, Range, Keyset, StaysHard, Derived, Paging, Unordered, Month, Directive}

// A Finding is one fault.
type Finding struct {
	// Offset counts bytes into the text that was checked. It is -1 if the call's arguments are at fault.
	Offset int

	Kind Kind

	// Message gives the cause, and what to write instead.
	Message string

	// Silenced is true if a comment in the statement says to ignore its kind, or if
	// the checker's Presumed options mend it.
	Silenced bool
}

func (f Finding) String() string { return fmt.Sprintf("%s (%s)", f.Message, f.Kind) }

// Filler stands in a Source's text for what is known only at run time. It can be read as
// a value, a condition, a select list or a table.
const Filler = "1"

// A Source is one statement, or a part of one.
type Source struct {
	Text string

	// Holes holds the offset of each Filler, in order.
	Holes []int

	// Partial is true if the statement may have more terms or clauses than Text shows.
	// Only the faults that no addition could mend are then reported.
	Partial bool

	// Sent is true if the text goes to a driver as it stands, and so is no fragment.
	Sent bool

	// Args has an entry for each argument that it is sent with: the number, if that is
	// a constant, and otherwise "". It is nil if the arguments are unknown.
	Args []string

	// Likely holds the dialects that the text's surroundings suggest.
	Likely []dialect.Dialect

	// inFile is true for a part of a .sql file, which is no fragment either.
	inFile bool
}

// A Checker checks SQL. Its zero value assumes nothing. It is safe for concurrent use.
type Checker struct {
	// Dialect is nil if it is unknown.
	Dialect dialect.Dialect

	// Defaults holds the options that the pool has from driver.WithDefaults.
	Defaults []relax.Option

	// Presumed holds options that the program seems to set. They may mend a finding, and never cause one.
	Presumed []relax.Option

	// Database, if it is set, is asked for columns and types. Dialect must be its own.
	Database *Database
}

// Check returns the findings in order. If several dialects could be meant, they are those
// that hold in each dialect that can parse the text. An error is a failure of the database.
func (c Checker) Check(ctx context.Context, src Source) ([]Finding, error) {
	if !mayHaveFinding(src.Text) {
		return nil, nil
	}
	found, err := c.checkEachDialect(ctx, src)
	if len(found) == 0 || len(c.Presumed) == 0 {
		return found, err
	}
	c.Defaults = slices.Concat(c.Defaults, c.Presumed)
	remaining, err := c.checkEachDialect(ctx, src)
	for i, f := range found {
		found[i].Silenced = f.Silenced || (f.Kind == Range || f.Kind == Paging) && !slices.Contains(remaining, f)
	}
	return found, err
}

func (c Checker) checkEachDialect(ctx context.Context, src Source) ([]Finding, error) {
	var parsed, refused [][]Finding
	for _, d := range c.dialectsOf(src.Text, src.Likely) {
		r := newReading(d, src)
		if err := r.check(ctx, c); err != nil {
			return nil, err
		}
		if r.unparsed {
			refused = append(refused, r.result())
		} else {
			parsed = append(parsed, r.result())
		}
	}
	if len(parsed) == 0 {
		return refused[0], nil
	}
	common := parsed[0]
	for _, others := range parsed[1:] {
		common = slices.DeleteFunc(common, func(f Finding) bool {
			return !slices.ContainsFunc(others, func(g Finding) bool { return f.Offset == g.Offset && f.Kind == g.Kind })
		})
	}
	return common, nil
}

// MayHaveComment reports whether text has the mark of a comment, without which it has no finding.
func MayHaveComment(text string) bool {
	return strings.Contains(text, "/*") || strings.Contains(text, "--") || strings.Contains(text, "#")
}

var opensList = regexp.MustCompile(`relax\s*\(`)

// mayHaveFinding reports whether some comment of text may be about a search. It saves reading a dump.
func mayHaveFinding(text string) bool {
	if sqlparse.MayBeAnnotated(text) || MayHaveComment(text) && opensList.MatchString(strings.ToLower(text)) {
		return true
	}
	for {
		mark := strings.IndexAny(text, "*-#")
		if mark < 0 {
			return false
		}
		text = strings.TrimLeft(text[mark:], "*-#+!@ \t\r\n")
		word := text[:len(text)-len(strings.TrimLeftFunc(text, unicode.IsLetter))]
		if len(word) >= len(markerWord)-1 && keystrokes(strings.ToLower(word), markerWord) <= 1 {
			return true
		}
	}
}

// ParseDefaults reads a pool's defaults, which are written as in an annotation.
// It returns those of them that bear on a finding.
func ParseDefaults(text string) ([]relax.Option, error) {
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	m, err := relax.ParseMetric(text)
	if err != nil {
		return nil, errors.New(causeOf(err))
	}
	options := []relax.Option{m.Weights, m.Order}
	if n := cmp.Or(m.N, m.Below); n > 0 {
		options = append(options, relax.N(n))
	}
	for _, column := range m.Columns {
		if column.Scale.Unit != relax.Unset {
			options = append(options, relax.Scale(column.Name, column.Scale))
		}
		if column.Levels != nil {
			options = append(options, relax.Levels(column.Name, column.Levels...))
		}
		if column.Cycle.Unit != relax.Unset {
			options = append(options, relax.Cycle(column.Name, column.Cycle))
		}
		if column.Category {
			options = append(options, relax.Category(column.Name, true))
		}
	}
	return options, nil
}
