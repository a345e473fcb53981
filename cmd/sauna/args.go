package main

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

const (
	nullWord   = "NULL"
	textPrefix = "text:"
)

// bind turns the ARGs of a command line into the statement's arguments.
//
// Servers convert text to the type of what it is compared with, so they get
// text, but MySQL cannot for LIMIT, and takes 'true' for 0. SQLite converts only
// for a column of a declared type, so it gets numbers wherever the column is not
// known to be text.
func (st *statement) bind(ctx context.Context, words []string) error {
	traits := st.engine().Traits()
	if st.parsed != nil && st.parsed.NumParams != len(words) {
		hint := ""
		if st.parsed.NumParams == 0 && traits.DollarParams {
			hint = "; PostgreSQL's placeholders are $1, $2 and so on"
		} else if st.parsed.NumParams == 0 {
			hint = "; write each placeholder as ?"
		}
		return usagef("the statement takes %s, and got %d%s", plural(st.parsed.NumParams, "argument"), len(words), hint)
	}
	var text, rowCount map[int]bool
	if traits.DynamicTypes || !traits.FirstUseTypesParam && slices.ContainsFunc(words, isBoolean) {
		text = st.textPlaceholders(ctx)
	}
	if traits.UnnumberedParams {
		rowCount, _ = scanMySQL(st.sql)
	}
	st.args = make([]any, len(words))
	for i, word := range words {
		switch {
		case word == nullWord:
		case strings.HasPrefix(word, textPrefix) || traits.FirstUseTypesParam || text[i]:
			st.args[i] = strings.TrimPrefix(word, textPrefix)
		case isBoolean(word):
			st.args[i] = strings.EqualFold(word, "true")
		case traits.DynamicTypes || rowCount[i]:
			st.args[i] = numberOrText(word)
		default:
			st.args[i] = word
		}
	}
	return nil
}

func isBoolean(word string) bool {
	return strings.EqualFold(word, "true") || strings.EqualFold(word, "false")
}

// numeral leaves out 007 and +44, which are more likely codes than numbers.
var numeral = regexp.MustCompile(`^-?(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?$`)

func numberOrText(word string) any {
	if !numeral.MatchString(word) {
		return word
	}
	if n, err := strconv.ParseInt(word, 10, 64); err == nil {
		return n
	}
	if f, err := strconv.ParseFloat(word, 64); err == nil {
		return f
	}
	return word
}

var mysqlToken = regexp.MustCompile(`(?s)'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|` + "`[^`]*`" + `|(/\*.*?\*/|#[^\n]*|--\s[^\n]*)|[\w$]+|\S`)

// scanMySQL counts the placeholders of any MySQL statement, and marks the
// positions of those in LIMIT and OFFSET.
func scanMySQL(sql string) (rowCount map[int]bool, placeholders int) {
	rowCount = map[int]bool{}
	paging := false
	for _, match := range mysqlToken.FindAllStringSubmatch(sql, -1) {
		switch token, comment := strings.ToUpper(match[0]), match[1]; token {
		case "?":
			rowCount[placeholders] = paging
			placeholders++
		case "LIMIT", "OFFSET", "FIRST", "NEXT":
			paging = true
		default:
			paging = paging && (comment != "" || token == "," || numeral.MatchString(token))
		}
	}
	return rowCount, placeholders
}

// textPlaceholders returns the positions of the arguments that WHERE compares
// with a column of text, for which 1.50 must not become 1.5.
func (st *statement) textPlaceholders(ctx context.Context) map[int]bool {
	parsed := st.parsed
	if parsed == nil {
		// A plain SELECT can be read too, if it is one that could be relaxed.
		if parsed, _ = sqlparse.Parse("/* sauna */ "+st.sql, st.engine().Syntax()); parsed == nil {
			return nil
		}
	}
	found := map[int]bool{}
	terms := slices.Clone(parsed.Select.Terms)
	for _, term := range parsed.Select.Terms {
		if term.Exists != nil {
			terms = append(terms, term.Exists.Terms...)
		}
	}
	for _, term := range terms {
		cond := cmp.Or(term.Condition, term.Extended)
		if cond == nil || parsed.NumParams == 0 {
			continue
		}
		// SQLite declares no type for an expression.
		makesText := cond.Expr != nil && slices.Contains([]sqlparse.Function{sqlparse.Lower, sqlparse.Upper, sqlparse.Trim}, cond.Expr.Function)
		if !makesText && !st.isText(ctx, parsed, term.Scope, cond.Column) {
			continue
		}
		for _, v := range cond.Values {
			if v.Kind == sqlparse.Placeholder {
				found[parsed.Params[v.Param].Index-1] = true
			}
		}
	}
	return found
}

// textType matches the names of SQLite's and MySQL's types of text.
var textType = regexp.MustCompile(`(?i)CHAR|CLOB|TEXT|^ENUM$|^SET$`)

// isText reports false if the column cannot be looked up. Running the statement
// itself will then say what is wrong, if anything is.
func (st *statement) isText(ctx context.Context, parsed *sqlparse.Statement, scope sqlparse.Scope, column sqlparse.Name) bool {
	from := parsed.Select.From
	if scope.Within != nil {
		from = scope.Within.From
	}
	probe := parsed.Source(parsed.Select.With) + " SELECT " + parsed.Source(column.Span) +
		" FROM " + parsed.Source(from) + " LIMIT 0"
	nulls := parsed.NumParams // SQLite may number its placeholders, and ignores spare arguments
	if st.engine().Traits().UnnumberedParams {
		_, nulls = scanMySQL(probe)
	}
	rows, err := st.db.QueryContext(ctx, probe, make([]any, nulls)...)
	if err != nil {
		return false
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	return err == nil && rows.Err() == nil && textType.MatchString(types[0].DatabaseTypeName())
}
