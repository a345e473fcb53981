package sqltest

import (
	"math"
	"strings"

	"github.com/sauna-sql/sauna/relax"
)

// firstFormulaSeed is the least seed of a trial that has OR, NOT and eligible NULLs.
const firstFormulaSeed = 1000

// addFormulas respells some of the trial's axes, and lets some of them take NULL.
func (tr *trial) addFormulas() {
	for i := range tr.axes {
		a := &tr.axes[i]
		a.isFormula, a.orNull = tr.IntN(3) > 0, tr.IntN(3) == 0
		if a.isFormula && a.column < 2 && a.lo != nil && a.hi != nil {
			lo, hi := toFloat(a.lo), toFloat(a.hi)
			a.outside = lo < hi && !math.IsInf(lo, 0) && !math.IsInf(hi, 0)
		}
		if tr.IntN(2) == 0 {
			tr.metric.Columns[i].Null = relax.Number(pick(tr.Rand, 0, 1e-9, 2, 1e9))
		}
		tr.rows[tr.IntN(len(tr.rows))][a.column] = nil
	}
}

// respell returns one term in place of the axis's plain ones, with the same placeholders.
func (a *axis) respell(plain []string) string {
	name, term := columnNames[a.column], strings.Join(plain, " AND ")
	switch {
	case a.outside:
		term = name + " <= ? OR NOT " + name + " < ?"
	case a.isFormula && a.list != nil:
		term = name + " = ?" + strings.Repeat(" OR NOT "+name+" <> ?", len(a.list)-1)
	case a.isFormula:
		term = "NOT (" + strings.NewReplacer(">=", "<", "<=", ">", "AND", "OR").Replace(term) + ")"
	}
	if a.orNull {
		term += " OR " + name + " IS NULL"
	}
	return "(" + term + ")"
}
