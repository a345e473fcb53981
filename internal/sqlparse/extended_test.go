package sqlparse

import (
	"fmt"
	"strings"
	"testing"
)

// extendedCases maps a WHERE clause to the subject and the number of guards of each
// extended condition in it.
var extendedCases = map[string]string{
	"a <= 1":                             "",
	"lower(a) = 'x' AND 5 > (b + 1)":     "lower(a)/0 b + 1/0",
	"/* sauna hard */ lower(a) = 'x'":    "",
	"/* sauna as x */ (a > 1 AND b < 2)": "a/0 b/0",
	"/* sauna as x */ (a > 1 OR b < 2)":  "",
	"a + 1 = 2 IS NULL":                  "",
	"(a, b) = (1, 2)":                    "",
	"(1 IS NULL OR abs(a) < 2)":          "abs(a)/1",
	"CASE WHEN 1 = 2 THEN a < 1 WHEN 2 = 3 THEN TRUE ELSE b < 1 END = TRUE": "a/1 b/2",
	"CASE WHEN 1 = 2 THEN a < 1 ELSE FALSE END":                             "",
	"CASE WHEN 1 = 2 THEN a < 1 END":                                        "",
	"CASE WHEN b = 2 THEN a < 1 ELSE TRUE END":                              "",
	"CASE WHEN TRUE THEN a < COALESCE(1, a) AND b < 1 ELSE TRUE END":        "",
	"a = CASE WHEN 1 = 2 THEN a ELSE 3 END":                                 "a/1",
	"COALESCE(a BETWEEN NULL AND 2, TRUE)":                                  "a/1 a/0",
	"COALESCE(a < 2, FALSE)":                                                "",
	"a < (SELECT max(t.a) FROM t)":                                          "a/0",
	"a < (SELECT max(s.a) FROM t s WHERE s.b = t.b)":                        "",
	"a < (SELECT b)":            "",
	"a < (SELECT 1 FROM u) + b": "",
}

func TestExtendedConditions(t *testing.T) {
	for where, want := range extendedCases {
		eachSyntax(onAll, func(syntax Syntax) {
			st, err := Parse(wherePrefix+where, syntax)
			if err != nil {
				t.Fatalf("%s: %v", where, err)
			}
			var got []string
			for _, term := range st.Select.Terms {
				if c := term.Extended; c != nil {
					got = append(got, fmt.Sprintf("%s/%d", st.Source(c.Column.Span), len(c.Guards)))
				}
			}
			if strings.Join(got, " ") != want {
				t.Errorf("%s: %s: got %q, want %q", syntaxNames[syntax], where, got, want)
			}
		})
	}
}

// A rule that read its operand twice at each level would never finish these.
func TestDeepSwitchesAreReadOnce(t *testing.T) {
	for _, level := range []string{
		"COALESCE(#, TRUE)", "CASE WHEN 1 = 2 THEN # ELSE TRUE END", "(1 = 2 OR #)", "NOT COALESCE(#, TRUE)", "(a < 1 OR COALESCE(#, TRUE))",
		"(1 = 2 OR CASE WHEN TRUE THEN a < 1 AND # ELSE TRUE END)", "NOT (a < 1 OR IFNULL(#, TRUE) = TRUE)", "a < (SELECT 1 FROM u WHERE #)",
		"a = CASE WHEN TRUE THEN # ELSE a END",
	} {
		for _, where := range []string{"a < 1", "a LIKE b"} {
			for range MaxDepth/2 - 1 {
				where = strings.Replace(level, "#", where, 1)
			}
			if _, err := Parse(wherePrefix+"/* sauna as x */ "+where, MySQL); err != nil {
				t.Errorf("%s: %v", level, err)
			}
		}
	}
}
