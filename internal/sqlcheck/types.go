package sqlcheck

import (
	"context"
	"regexp"
	"slices"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/relax"
)

// checkTypes reports the refusals that depend on the columns' types. Without a database,
// those are the ones that every possible type would meet.
func (r *reading) checkTypes(ctx context.Context, call *plan.Call, db *Database) error {
	if len(r.src.Holes) > 0 && r.partial || template.MatchString(r.code) {
		return nil
	}
	var known []dialect.Type
	if db != nil && (!r.partial || !call.Select.Where.Empty()) { // before WHERE, a join may yet be added
		var err error
		if known, err = r.checkSchema(ctx, call, db); err != nil {
			return err
		}
	}
	for i := range call.Columns {
		terms := conditionsOf(call, i)
		if slices.ContainsFunc(terms, func(t sqlparse.Term) bool { return r.firstHole(t.Span) >= 0 }) {
			continue
		}
		types := possibleTypes(terms)
		if known != nil {
			types = known[i : i+1]
		}
		if known != nil && known[i].Kind == dialect.Date {
			r.checkMinutes(call, i)
		}
		switch refusal := refusalOfAll(ctx, call, i, types); {
		case refusal == nil:
		case refusal.Offset == call.Annotation.Start, refusal.Offset < 0:
			r.reportRefusal(r.columnOffset(call, i), refusal.Msg)
		default:
			r.reportRefusal(refusal.Offset, refusal.Msg)
		}
	}
	return nil
}

// refusalOfAll returns the ith column's refusal as the first of some types, if it has one as each.
func refusalOfAll(ctx context.Context, call *plan.Call, i int, types []dialect.Type) (first *relax.RefusalError) {
	for _, t := range types {
		refusal := call.TryColumn(ctx, i, t)
		if refusal == nil {
			return nil
		}
		if first == nil {
			first = refusal
		}
	}
	return first
}

var (
	// mayBeQuantity matches text that a server might read as a number, a time or an array.
	mayBeQuantity = regexp.MustCompile(`(?i)[\d{]|^\s*(?:now|today|tomorrow|yesterday|epoch|allballs|nan|[+-]?inf(?:inity)?)?\s*$`)

	// mayBeTime matches a number that MySQL might compare with a date or a time.
	mayBeTime = regexp.MustCompile(`^(?:0|\d{8}|\d{14})$`)
)

// possibleTypes returns the types that a column could have, given its conditions. The likeliest is first.
func possibleTypes(terms []sqlparse.Term) []dialect.Type {
	number, text, time := dialect.Type{Kind: dialect.Decimal}, dialect.Type{Kind: dialect.Text}, dialect.Type{Kind: dialect.Timestamp}
	all := []dialect.Type{number, text, time, {Kind: dialect.Duration}, {Kind: dialect.Bool}, {Kind: dialect.Other, Name: "array"}}
	for _, t := range terms {
		if op := t.Condition.Op; op == sqlparse.Contains || op == sqlparse.ContainsArray {
			slices.Reverse(all)
			return all
		}
		for _, v := range t.Condition.Values {
			moment, isMoment := measure.ParseMoment(v.Text)
			switch {
			case v.Kind == sqlparse.Number && !mayBeTime.MatchString(v.Text):
				return []dialect.Type{number, text}
			case v.Kind == sqlparse.String && isMoment && moment.HasDate:
				return []dialect.Type{time, text}
			case v.Kind == sqlparse.String && !mayBeQuantity.MatchString(v.Text):
				return []dialect.Type{text}
			}
		}
	}
	return all
}
