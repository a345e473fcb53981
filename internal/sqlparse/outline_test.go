package sqlparse

import (
	"slices"
	"testing"
)

func TestOutline(t *testing.T) {
	const text = "SELECT /* sauna: n=1 */ 'a--b', \"c?\" -- d\nFROM t WHERE /* sauna as e */ f AND /*sauna hard*/ g /**/ /* h"
	const want = "SELECT                  '    ', \"c \"      FROM t WHERE                  f AND                g          "
	code, comments := Outline(text, Postgres)
	if code != want {
		t.Errorf("got  %q\nwant %q", code, want)
	}
	var roles []Role
	var bodies []string
	for _, c := range comments {
		roles, bodies = append(roles, c.Role), append(bodies, text[c.Body.Start:c.Body.End])
	}
	if !slices.Equal(roles, []Role{Annotates, LineComment, NamesTerm, MarksHard, Remark, Unclosed}) ||
		!slices.Equal(bodies, []string{" n=1 ", " d", " e ", " hard", "", " h"}) {
		t.Errorf("got %v and %q", roles, bodies)
	}
}
