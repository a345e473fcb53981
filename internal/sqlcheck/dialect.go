package sqlcheck

import (
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// ParseDialect returns the dialect that a flag names, or nil for "".
func ParseDialect(name string) (dialect.Dialect, error) {
	aliases := strings.NewReplacer("postgresql", "postgres", "mariadb", "mysql", "sqlite3", "sqlite")
	d := engines.Named(aliases.Replace(strings.ToLower(name)))
	if d == nil && name != "" {
		return nil, errors.New("the dialect is postgres, mysql, mariadb or sqlite")
	}
	return d, nil
}

// telltales holds SQL that only some dialects have. A question mark is none, since
// libraries respell it for each engine. The parser checks no whole grammar, so without these
// a dialect that lacks a construct would pass a statement that the right one refuses.
var telltales = []struct {
	pattern  *regexp.Regexp
	dialects []string
}{
	{regexp.MustCompile(`(?i)::|\$\w*\$|\barray\s*\[|=\s*any\s*\(\s*[$@?:]`), []string{"postgres"}},
	{regexp.MustCompile(`(?i)\b(?:ilike|distinct\s+on|for\s+(?:no\s+)?key|grouping\s+sets|by\s+cube)\b`), []string{"postgres"}},
	{regexp.MustCompile(`(?i)\b(?:unnest|array_agg|jsonb_\w+|json_agg|bool_and|bool_or)\s*\(`), []string{"postgres"}},
	{regexp.MustCompile(`(?i)\b(?:for\s+(?:update|share)|fetch\s+(?:first|next)|by\s+rollup|lateral)\b`), []string{"postgres", "mysql"}},
	{regexp.MustCompile(`(?i)\B\$\d|\bstring_agg\s*\(`), []string{"postgres", "sqlite"}},
	{regexp.MustCompile("(?i)`|\\bgroup_concat\\s*\\("), []string{"mysql", "sqlite"}},
	{regexp.MustCompile(`(?i)\b(?:sql_calc_found_rows|lock\s+in\s+share|with\s+rollup)\b|#\s+\pL+[\s:]+\pL`), []string{"mysql"}},
}

// sampleSize is how much of a text is searched for telltales, which is slow on a dump.
const sampleSize = 128 << 10

// dialectsOf returns the dialects in which text could be meant, of which there is at least one.
func (c Checker) dialectsOf(text string, likely []dialect.Dialect) []dialect.Dialect {
	if c.Dialect != nil {
		return []dialect.Dialect{c.Dialect}
	}
	possible := engines.All
	narrow := func(keep func(dialect.Dialect) bool) {
		if kept := slices.DeleteFunc(slices.Clone(possible), func(d dialect.Dialect) bool { return !keep(d) }); len(kept) > 0 {
			possible = kept
		}
	}
	code, _ := sqlparse.Outline(text[:min(len(text), sampleSize)], sqlparse.SQLite) // this syntax hides none of the telltales
	for _, t := range telltales {
		if t.pattern.MatchString(code) {
			narrow(func(d dialect.Dialect) bool { return slices.Contains(t.dialects, d.Name()) })
		}
	}
	narrow(func(d dialect.Dialect) bool { return slices.Contains(likely, d) })
	return possible
}
