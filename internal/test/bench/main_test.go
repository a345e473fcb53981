package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

func TestMain(m *testing.M) { testdb.Main(m) }

// Small runs keep the commands working. They check every answer, and no time.
func TestCommandsOnLittleData(t *testing.T) {
	testdb.Each(t, testdb.Engines()[:2], func(t *testing.T, target testdb.Target) {
		t.Setenv(testdb.EnvName(target.Engine), target.New(t).URL)
		plots := t.TempDir()
		for line, want := range map[string]string{
			"speed -rows 3000 -queries 4 -warmup 1 -pings 5 -clients 2 -spell 10ms -setup btree,advised,weights,nostats,enough,select1,native,native-enough,native-select1": "| No statistics | gauss |",
			"paper -rows 3000 -queries 4 -experiment basic,n,time -plots " + plots:                                                                                          "| gz(3), N = 250 |",
			"speed -rows 3000 -queries 4 -warmup 1 -clients 0 -setup parents,sides,relative":                                                                                "| Each parent once, advised index | gauss |",
		} {
			var out strings.Builder
			args := append(strings.Fields(line), "-engine", target.Engine, "-data", "gauss")
			if err := commands[args[0]](t.Context(), args[1:], &out); err != nil || !strings.Contains(out.String(), want) {
				t.Errorf("%s: %v; want %q in:\n%s", line, err, want, &out)
			}
		}
		if svg, err := os.ReadFile(filepath.Join(plots, "paper-n.svg")); !strings.Contains(string(svg), "Varying N") {
			t.Errorf("the plot is %.100q, %v", svg, err)
		}
	})
}

func TestDaysAndPlacesOnLittleData(t *testing.T) {
	testdb.Each(t, testdb.Engines()[:2], func(t *testing.T, target testdb.Target) {
		t.Setenv(testdb.EnvName(target.Engine), target.New(t).URL)
		var out strings.Builder
		err := runSpeed(t.Context(), strings.Fields("-rows 3000 -queries 4 -warmup 1 -clients 0 -setup days,near,per,per-far,order -engine "+target.Engine), &out)
		if err != nil || !strings.Contains(out.String(), "| The day of a timestamp, advised index | departures |") ||
			!strings.Contains(out.String(), "| `Near`, advised index | places |") {
			t.Errorf("%v in:\n%s", err, &out)
		}
	})
}

func TestHarmOnLittleData(t *testing.T) {
	testdb.DataDir(t)
	testdb.Each(t, testdb.Engines()[:3], func(t *testing.T, target testdb.Target) {
		t.Setenv(testdb.EnvName(target.Engine), target.New(t).URL)
		var out strings.Builder
		err := runHarm(t.Context(), strings.Fields("-rows 3000 -queries 20 -repeats 1 -engine "+target.Engine), &out)
		if err != nil || !strings.Contains(out.String(), "| Heavy ties; advised index |") {
			t.Errorf("%v in:\n%s", err, &out)
		}
	})
}

func TestAWrongAnswerIsCaught(t *testing.T) {
	p := gauss(100, 3, 1)
	queries, err := usual.queries(p, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	q, table := queries[0], &memTable{index: newMemIndex(p), query: queries[0]}
	table.read(q.box(q.radius()))
	right := table.ids
	if err := q.check(right); err != nil {
		t.Fatal(err)
	}
	for _, wrong := range [][]int64{right[:9], append(right[1:10:10], right[0]), append(right[:9:9], right[8])} {
		if q.check(wrong) == nil {
			t.Errorf("%v passes for %v", wrong, right)
		}
	}
}
