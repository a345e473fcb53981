package sqlcheck

import (
	"cmp"
	"context"
	"database/sql/driver"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A reading is the check of one Source in one dialect. Its offsets count into sql.
type reading struct {
	src     Source
	dialect dialect.Dialect

	// sql is the text as the driver gets it, and edits says how it differs from the source's.
	sql   string
	edits []edit

	// code and comments are the outline of sql.
	code     string
	comments []sqlparse.Comment

	// isStatement is false for a fragment, such as a lone annotation or term, and for prose.
	isStatement bool
	partial     bool

	// unparsed is true if the planner does not take the text, whether or not that is reported.
	unparsed bool

	// arguments gives the constant that is bound to the placeholder at each offset.
	arguments map[int]string

	findings []Finding
}

var (
	verb = regexp.MustCompile(`(?i)^[\s(;]*(?:select\b|(?:with|insert|update|delete|replace|merge|explain|create)\s)`)
	from = regexp.MustCompile(`(?i)\bfrom\b`)

	// unfinished matches the end of a text that the program must go on with.
	unfinished = regexp.MustCompile(`(?i)(?:\b(?:from|join|on|where|having|and|or|in|by|limit|offset)|[(,=<>])\s*$`)

	// template matches an action of text/template and its like, and one of bun's.
	template = regexp.MustCompile(`\{[{%]|\$\{|\?[A-Z][a-z]`)
)

func newReading(d dialect.Dialect, src Source) *reading {
	r := &reading{src: src, dialect: d}
	r.sql, r.edits = respell(src.Text, d)
	r.code, r.comments = sqlparse.Outline(r.sql, d.Syntax())
	r.partial = src.Partial || template.MatchString(r.code)
	if src.inFile || src.Sent && !r.partial {
		r.isStatement = strings.TrimSpace(r.code) != ""
	} else {
		r.isStatement = verb.MatchString(r.code) && !r.isTerm()
		r.partial = r.partial || !r.isStatement || !from.MatchString(r.code) || unfinished.MatchString(r.code)
	}
	return r
}

// isTerm reports whether the text starts with a term's comment, as a builder's condition may.
func (r *reading) isTerm() bool {
	return slices.ContainsFunc(r.comments, func(c sqlparse.Comment) bool {
		return (c.Role == sqlparse.NamesTerm || c.Role == sqlparse.MarksHard) && wordBefore(r.code, c.Start) == ""
	})
}

// check fills findings. An error is a failure of the database.
func (r *reading) check(ctx context.Context, c Checker) error {
	r.checkComments()
	if !r.isStatement {
		r.checkGrammar()
		return nil
	}
	if parsed, _ := sqlparse.Parse(r.sql, r.dialect.Syntax()); parsed != nil {
		r.checkKeyset(parsed)
	}
	call, err := r.compile(ctx, c)
	if err != nil {
		r.unparsed = true
		r.refuse(err)
	}
	if call == nil {
		return nil
	}
	r.checkArguments(ctx, call)
	r.checkListedNames(call)
	r.checkRanges(call)
	r.checkHardTerms(call)
	r.checkDerivedTables(call)
	r.checkPaging(call)
	return r.checkTypes(ctx, call, c.Database)
}

// compile does what the driver does before it needs a server. The call is nil if there is no annotation.
func (r *reading) compile(ctx context.Context, c Checker) (*plan.Call, error) {
	if at := numbered.FindStringIndex(r.code); at != nil && r.dialect.Traits().UnnumberedParams && slices.ContainsFunc(r.comments, isRead) {
		return nil, sqlparse.Errorf(at[0], "%s is no placeholder on MySQL: write ?, or check this statement as another dialect", r.code[at[0]:at[1]])
	}
	st, err := plan.Compile(r.dialect, r.sql)
	if st == nil {
		return nil, err
	}
	if err := st.ApplyDefaults(c.Defaults); err != nil {
		return nil, err
	}
	return st.Trial(ctx)
}

// checkArguments reports a wrong number of arguments, or else notes those that are constants.
func (r *reading) checkArguments(ctx context.Context, call *plan.Call) {
	isNamed := func(e edit) bool { return r.src.Text[e.written.Start:e.written.End] != "?" }
	if r.src.Args == nil || r.partial || len(r.src.Holes) > 0 || slices.ContainsFunc(r.edits, isNamed) {
		return
	}
	if _, err := call.Bind(ctx, make([]driver.NamedValue, len(r.src.Args))); err != nil {
		r.findings = append(r.findings, Finding{Offset: -1, Kind: Refused, Message: causeOf(err) + ": pass one for each placeholder"})
		return
	}
	r.arguments = map[int]string{}
	for _, p := range call.Params {
		r.arguments[p.Start] = r.src.Args[p.Index-1]
	}
}

// report adds a finding at the first byte from an offset that is no space.
func (r *reading) report(offset int, kind Kind, format string, args ...any) {
	if rest := strings.TrimLeft(r.sql[min(offset, len(r.sql)):], " \t\r\n"); rest != "" {
		offset = len(r.sql) - len(rest)
	}
	r.findings = append(r.findings, Finding{Offset: offset, Kind: kind, Message: fmt.Sprintf(format, args...)})
}

// result returns the findings in order, with offsets into the source's text.
func (r *reading) result() []Finding {
	silenced := r.readDirectives()
	for i := range r.findings {
		f := &r.findings[i]
		f.Offset, f.Silenced = writtenOffset(r.edits, f.Offset), slices.Contains(silenced, f.Kind)
	}
	slices.SortStableFunc(r.findings, func(a, b Finding) int { return cmp.Compare(a.Offset, b.Offset) })
	return slices.Compact(r.findings)
}

// written returns a span of sql as the source has it.
func (r *reading) written(s sqlparse.Span) string {
	return r.src.Text[writtenOffset(r.edits, s.Start):writtenOffset(r.edits, s.End)]
}

// firstHole returns how far into a span its first hole is, as the source has it, or -1.
func (r *reading) firstHole(s sqlparse.Span) int {
	start, end := writtenOffset(r.edits, s.Start), writtenOffset(r.edits, s.End)
	if i, _ := slices.BinarySearch(r.src.Holes, start); i < len(r.src.Holes) && r.src.Holes[i] < end {
		return r.src.Holes[i] - start
	}
	return -1
}

// text returns a span of sql.
func (r *reading) text(s sqlparse.Span) string { return r.sql[s.Start:s.End] }

// columnOffset returns where the ith relaxed column is listed or, failing that, named.
func (r *reading) columnOffset(call *plan.Call, i int) int {
	name := regexp.QuoteMeta(strings.ToValidUTF8(call.Metric.Columns[i].Name, ""))
	listed := regexp.MustCompile(`(?is)relax\s*\((?:.*?,)??[\s*]*(` + name + `)[\s,)]`)
	if m := listed.FindStringSubmatchIndex(r.text(call.Annotation)); m != nil {
		return call.Annotation.Start + m[2]
	}
	for j, t := range call.Select.Terms {
		if call.ColumnOf(j) == i && !t.Naming.Empty() {
			return t.Naming.Start
		}
	}
	return call.Annotation.Start
}

// conditionsOf returns the terms that are conditions of the ith relaxed column.
func conditionsOf(call *plan.Call, i int) (terms []sqlparse.Term) {
	for j, t := range call.Select.Terms {
		if call.ColumnOf(j) == i {
			terms = append(terms, t)
		}
	}
	return terms
}

// lastPart returns a column's name without its table, or "".
func lastPart(name sqlparse.Name) string {
	if len(name.Parts) == 0 {
		return ""
	}
	return name.Parts[len(name.Parts)-1].Text
}
