package main

import (
	"context"
	"regexp"
	"strconv"
	"strings"

	"github.com/sauna-sql/sauna/driver"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

const (
	nullWord   = "NULL"
	textPrefix = "text:"
)

// bind turns the ARGs of a command line into the statement's arguments.
//
// Servers convert text to the type of what it is compared with, so they get
// text, but for MySQL's LIMIT. SQLite converts only for a column of a declared
// type, so it gets numbers wherever the column is not known to be text.
func (st *statement) bind(ctx context.Context, words []string) error {
	if st.parsed != nil && st.parsed.NumParams != len(words) {
		return usagef("the statement takes %s, and got %d", plural(st.parsed.NumParams, "argument"), len(words))
	}
	numeric := func(int) bool { return false }
	switch st.dialect {
	case driver.MySQL:
		counts := rowCountPlaceholders(st.sql)
		numeric = func(i int) bool { return counts[i] }
	case driver.SQLite:
		text := st.textPlaceholders(ctx)
		numeric = func(i int) bool { return !text[i] }
	}
	st.args = make([]any, len(words))
	for i, word := range words {
		if text, ok := strings.CutPrefix(word, textPrefix); ok {
			st.args[i] = text
		} else if numeric(i) && word != nullWord {
			st.args[i] = numberOrText(word)
		} else if word != nullWord {
			st.args[i] = word
		}
	}
	return nil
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

// rowCountPlaceholders returns the positions of the arguments of LIMIT and
// OFFSET in any MySQL statement.
func rowCountPlaceholders(sql string) map[int]bool {
	found := map[int]bool{}
	position, paging := 0, false
	for _, match := range mysqlToken.FindAllStringSubmatch(sql, -1) {
		switch token, comment := strings.ToUpper(match[0]), match[1]; token {
		case "?":
			found[position] = paging
			position++
		case "LIMIT", "OFFSET", "FIRST", "NEXT":
			paging = true
		default:
			paging = paging && (comment != "" || token == "," || numeral.MatchString(token))
		}
	}
	return found
}

// textPlaceholders returns the positions of the arguments that WHERE compares
// with a SQLite column of text, for which 1.50 must not become 1.5.
func (st *statement) textPlaceholders(ctx context.Context) map[int]bool {
	parsed := st.parsed
	if parsed == nil {
		// A plain SELECT can be read too, if it is one that could be relaxed.
		if parsed, _ = sqlparse.Parse("/* sauna */ "+st.sql, sqlparse.SQLite); parsed == nil {
			return nil
		}
	}
	found := map[int]bool{}
	for _, term := range parsed.Select.Terms {
		if term.Condition == nil || parsed.NumParams == 0 || !st.isText(ctx, parsed, term.Condition.Column) {
			continue
		}
		for _, v := range term.Condition.Values {
			if v.Kind == sqlparse.Placeholder {
				found[parsed.Params[v.Param].Index-1] = true
			}
		}
	}
	return found
}

// textAffinity matches the declared types that SQLite stores as text.
var textAffinity = regexp.MustCompile(`(?i)CHAR|CLOB|TEXT`)

// isText reports false if the column cannot be looked up. Running the statement
// itself will then say what is wrong, if anything is.
func (st *statement) isText(ctx context.Context, parsed *sqlparse.Statement, column sqlparse.Name) bool {
	probe := parsed.Source(parsed.Select.With) + " SELECT " + parsed.Source(column.Span) +
		" FROM " + parsed.Source(parsed.Select.From) + " LIMIT 0"
	rows, err := st.db.QueryContext(ctx, probe, make([]any, parsed.NumParams)...)
	if err != nil {
		return false
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	return err == nil && rows.Err() == nil && textAffinity.MatchString(types[0].DatabaseTypeName())
}
