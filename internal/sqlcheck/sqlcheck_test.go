package sqlcheck

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect/engines"
)

// The golden tests of each kind are those of the command. In these, «kind» marks where a finding is wanted.

// marked returns text with a mark at each finding.
func marked(t *testing.T, c Checker, src Source) string {
	t.Helper()
	found, err := c.Check(t.Context(), src)
	if err != nil {
		t.Fatal(err)
	}
	text := src.Text
	for _, f := range slices.Backward(found) {
		text = text[:f.Offset] + "«" + string(f.Kind) + "»" + text[f.Offset:]
	}
	return text
}

func unmarked(text string) string {
	for _, kind := range Kinds {
		text = strings.ReplaceAll(text, "«"+string(kind)+"»", "")
	}
	return text
}

func TestAnUnknownDialectReportsWhatHoldsInEachThatParses(t *testing.T) {
	for _, test := range []struct{ dialect, want string }{
		{"", `SELECT /* sauna relax(a) */ * FROM t WHERE "a" <= ?`},
		{"mysql", `SELECT /* sauna relax(a) */ * FROM t WHERE «refused»"a" <= ?`},
		{"mysql", `SELECT /* sauna relax(a) */ * FROM t WHERE a <= «refused»$1`},
		{"", `SELECT /* sauna relax(a) */ max(a, b) FROM t WHERE a <= ?`},
		{"postgres", `SELECT /* sauna relax(a) */ «refused»max(a, b) FROM t WHERE a <= ?`},
		{"", `SELECT /* sauna relax(a) */ * FROM t WHERE a <= ? «refused»FOR UPDATE`},
		{"", `SELECT /* sauna relax(a) */ «refused»unnest(tags) FROM t WHERE a <= $1`},
		{"", `SELECT /* sauna relax(a) */ «refused»group_concat(b) FROM t WHERE a <= ?`},
		{"", `SELECT /* sauna relax(a) */ «refused»SQL_CALC_FOUND_ROWS b FROM t WHERE a <= ?`},
		{"", "SELECT /* sauna relax(a) */ * FROM `t` WHERE b = 'it\\'s' AND a BETWEEN «range»0 AND ?"},
		{"", `SELECT /* sauna relax(tags) */ * FROM t WHERE tags @> ? ORDER BY id «paging»LIMIT ? OFFSET ?`},
		{"", "SELECT«refused»\u00a0/* sauna relax(a) */ * FROM t WHERE a <= ?"},
		{"", "«line-comment»# sauna relax(a)\nSELECT * FROM t WHERE a <= ?"},
	} {
		if got := marked(t, Checker{Dialect: engines.Named(test.dialect)}, Source{Text: unmarked(test.want), Sent: true}); got != test.want {
			t.Errorf("%s:\n got %s\nwant %s", test.dialect, got, test.want)
		}
	}
}

func TestAPartialStatementReportsWhatNoAdditionCouldMend(t *testing.T) {
	for _, want := range []string{
		"SELECT /* sauna relax(a) */ b",
		"SELECT /* sauna relax(a) */ b, min(a) FROM t",
		"SELECT /* sauna relax(a) */ * FROM t WHERE (a < 1",
		"SELECT /* sauna relax(a) */ * FROM t WHERE a + b < 1",
		"SELECT /* sauna */ * FROM t",
		"/* sauna as near */ (SELECT min(a) FROM u) < ?",
		"SELECT /* sauna relax(a «refused»upp) */ b",
		"SELECT /* sauna relax(a) */ * FROM t «refused»UNION SELECT * FROM u",
		"SELECT /* sauna relax(a) */ «refused»/* sauna n=2 */ * FROM t",
		"SELECT /* sauna relax(a) */ * FROM t WHERE «refused»/* sauna hrad */ a < 1",
	} {
		if got := marked(t, Checker{}, Source{Text: unmarked(want), Partial: true}); got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
}

func TestSlipsAndTheirSoundTwins(t *testing.T) {
	for _, want := range []string{
		"SELECT /* «misspelt»suana relax (a) */ * FROM t WHERE a < 1",
		"SELECT /* «misspelt»suana n=5 relx(a) */ * FROM t WHERE a < 1",
		"SELECT /* «misspelt»RELAX(a) */ * FROM t WHERE a < 1",
		"SELECT /* «misspelt»The search form. sauna n=5 relax(a) */ * FROM t WHERE a < 1",
		"SELECT /* after the sauna relax(ed) */ * FROM t WHERE a < 1",
		"SELECT * FROM t WHERE a < 1 -- was: sauna relax(a)",
		"SELECT /* sauna relax(d) */ * FROM t WHERE d BETWEEN «range»'1970-01-01' AND ?",
		"SELECT /* sauna relax(d) */ * FROM t WHERE d BETWEEN «range»'0001-01-01' AND '1979-12-31'",
		"SELECT /* sauna relax(d) */ * FROM t WHERE d BETWEEN '1970-01-01' AND '1979-12-31'",
		"SELECT /* sauna relax(a) */ * FROM t WHERE «keyset»last_seen > :prev_last_seen ORDER BY last_seen",
		"SELECT /* sauna relax(a) */ * FROM t WHERE «keyset»seen > :last_seen ORDER BY seen",
		"SELECT /* sauna relax(a) */ * FROM t WHERE last_seen > :min_last_seen ORDER BY last_seen",
		" «detached»/* sauna relax(a) */\n-- name: Next :many\nSELECT * FROM t WHERE a < 1",
	} {
		if got := marked(t, Checker{}, Source{Text: unmarked(want), inFile: true}); got != want {
			t.Errorf("\n got %s\nwant %s", got, want)
		}
	}
}

func TestRespell(t *testing.T) {
	for _, test := range []struct{ dialect, text, want string }{
		{"postgres", `sqlc.embed(t), sqlc.arg('a')::int, @a, sqlc.narg("b"), $2`, `t.*, $3::int, $3, $4, $2`},
		{"postgres", `a<=? AND b IN ? AND c = :c.d AND e = ':e?' /* :f? */`, `a<=$1 AND b IN ($2) AND c = $3 AND e = ':e?' /* :f? */`},
		{"postgres", `j ? 'k' AND j ?| x AND a <@b AND v @@q AND s[1:n] = ?||'%'`, `j ? 'k' AND j ?| x AND a <@b AND v @@q AND s[1:n] = $1||'%'`},
		{"mysql", "a IN (sqlc.slice('a')) AND `b?:c` = @b AND @@sql_mode", "a IN (?) AND `b?:c` = ? AND @@sql_mode"},
		{"sqlite", `:a, ?, @a, sqlc.arg(b)`, `?1, ?2, ?1, ?3`},
	} {
		if got, _ := respell(test.text, engines.Named(test.dialect)); got != test.want {
			t.Errorf("%s:\n got %s\nwant %s", test.dialect, got, test.want)
		}
	}
}

// Every statement passes through broken states as it is typed.
func TestBrokenTextGetsFindingsInsideIt(t *testing.T) {
	paths, _ := filepath.Glob("../../cmd/sauna/testdata/vet/*/*.sql")
	var texts []string
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		texts = append(texts, strings.Split(string(data), "\n\n")...)
	}
	random, findings := rand.New(rand.NewPCG(1, 2)), 0
	for range 1000 {
		text, other := texts[random.IntN(len(texts))], texts[random.IntN(len(texts))]
		at, from := random.IntN(len(text)), random.IntN(len(other))
		text = text[:at] + other[from:min(from+random.IntN(12), len(other))] + text[min(at+random.IntN(12), len(text)):]
		inFile, _ := Checker{}.CheckFile(t.Context(), text)
		inGo, _ := Checker{}.Check(t.Context(), Source{Text: text, Holes: []int{at}, Partial: at%2 == 0})
		for _, f := range slices.Concat(inFile, inGo) {
			findings++
			if f.Offset < 0 || f.Offset > len(text) || strings.Contains(f.Message, "%!") {
				t.Errorf("%q: %+v", text, f)
			}
		}
	}
	if findings < 500 {
		t.Errorf("only %d findings", findings)
	}
}
