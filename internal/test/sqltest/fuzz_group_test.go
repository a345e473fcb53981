package sqltest

import (
	"database/sql"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/sauna-sql/sauna/internal/test/testdb"
)

// A trial's rows fall into groups by id % groupCount.
const (
	groupCount = 4
	groupKey   = "id % 4"

	// parents has a row for each group, and one more that has no children.
	parents = "(SELECT 0 AS g UNION ALL SELECT 1 UNION ALL SELECT 2 UNION ALL SELECT 3 UNION ALL SELECT 4) p"
)

// nearestOfGroups returns each group's distance, given those of the rows.
func nearestOfGroups(rows []float64) []float64 {
	groups := slices.Repeat([]float64{math.Inf(1)}, groupCount+1)
	for id, distance := range rows {
		groups[id%groupCount] = min(groups[id%groupCount], distance)
	}
	return groups
}

// checkGroups searches the trial's groups in one of several shapes. A hard filter
// bars one row, and in some shapes another bars one group.
func (tr *trial) checkGroups(t *testing.T, target testdb.Target, db *sql.DB) {
	tr.load(t, target, db)
	barredRow, barredGroup := tr.IntN(len(tr.rows)), tr.IntN(groupCount)
	rows := tr.solve()
	rows[barredRow] = math.Inf(1)
	groups := nearestOfGroups(rows)

	conditions, args := tr.conditions()
	head, hard := "SELECT /* sauna "+tr.metric.String()+" */ ", "id <> "+strconv.Itoa(barredRow)
	from := " FROM t WHERE " + hard + " AND " + conditions
	// The columns are qualified, so that an expression of them counts in an EXISTS.
	listed := "SELECT /* sauna " + bareColumn.ReplaceAllString(tr.metric.String(), "${1}t.$2") + " */ g FROM " + parents
	exists := "EXISTS (SELECT 1" + from + " AND " + groupKey + " = g)"
	switch tr.IntN(6) {
	case 0:
		tr.checkList(t, target, db, groups, head+"DISTINCT "+groupKey+from, args)
	case 1:
		groups[barredGroup] = math.Inf(1)
		text := fmt.Sprintf("%s%s, count(*)%s GROUP BY 1 HAVING min(%[2]s) <> %[4]d", head, groupKey, from, barredGroup)
		got, _ := tr.checkList(t, target, db, groups, text, args)
		checkCounts(t, text, got, rows, groups)
	case 2:
		tr.checkList(t, target, db, groups, listed+" WHERE "+exists, args)
	case 3:
		on := tr.IntN(4) > 0
		if !on {
			groups = slices.Repeat([]float64{-1}, len(groups))
		}
		groups[barredGroup] = math.Inf(1)
		text := fmt.Sprintf("%s WHERE g <> %d AND (NOT ? OR %s)", listed, barredGroup, exists)
		tr.checkList(t, target, db, groups, text, append([]any{on}, args...))
	default:
		groups = tr.ofGreatest(barredRow).solve()
		groups[barredGroup] = math.Inf(1)
		having := comparedColumn.ReplaceAllStringFunc(conditions, func(s string) string {
			if len(s) > 1 {
				return s // the name of a term
			}
			return "max(" + s + ")"
		})
		text := fmt.Sprintf("%s%s FROM t WHERE %s GROUP BY 1 HAVING min(%[2]s) <> %[4]d AND %s", head, groupKey, hard, barredGroup, having)
		tr.checkList(t, target, db, groups, text, args)
	}
}

var (
	bareColumn     = regexp.MustCompile(`(\(|, )([xyk])\b`)
	comparedColumn = regexp.MustCompile(`(as )?\b[xyk]\b`)
)

// ofGreatest returns a trial with a row for each group, which holds its greatest values.
func (tr *trial) ofGreatest(barredRow int) *trial {
	groups := *tr
	groups.rows = make([][3]any, groupCount)
	for id, row := range tr.rows {
		for column, v := range row {
			greatest := &groups.rows[id%groupCount][column]
			if id != barredRow && v != nil && (*greatest == nil || compare(v, *greatest) > 0) {
				*greatest = v
			}
		}
	}
	return &groups
}

// checkCounts checks that each group counts its matching rows, or else its nearest.
// Rounding decides whether two near rows tie, so any number of those will do.
func checkCounts(t *testing.T, text string, got result, rows, groups []float64) {
	for _, row := range got.rows {
		group, count, nearest := int(row[0].(int64)), row[1].(int64), int64(0)
		for id := group; id < len(rows); id += groupCount {
			if near(rows[id], groups[group]) {
				nearest++
			}
		}
		if count > nearest || groups[group] < 0 && count != nearest {
			t.Errorf("%s\ngroup %d counts %d rows, whose distances are %v", text, group, count, rows)
		}
	}
}

// FuzzGroups is FuzzSearch under DISTINCT and GROUP BY, in EXISTS and in HAVING.
func FuzzGroups(f *testing.F) {
	pools := trialPools(f, "TABLE") // MySQL cannot name a temporary table twice in a statement
	for _, first := range []uint64{0, firstFormulaSeed, firstNamedSeed, firstUnevenSeed} {
		for seed := range uint64(15) {
			f.Add(first+seed, math.Ldexp(1.5, int(seed)*125-900), int64(1)<<(4*seed)+1)
		}
	}
	f.Fuzz(func(t *testing.T, seed uint64, v float64, n int64) {
		for target, db := range pools {
			newTrial(seed, v, n, target.Engine).checkGroups(t, target, db)
		}
	})
}
