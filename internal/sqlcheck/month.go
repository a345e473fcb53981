package sqlcheck

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// capitalM matches a setting in the unit M, or else a quoted label, in which there is no setting.
var capitalM = regexp.MustCompile(`'[^']*'|\b((?i:max|scale|cycle))\s*=\s*(\d*\.?\d+)\s*M\b`)

const daysInMonth = 30

// Months returns a finding for each of some settings that is written in the unit M, which is minutes.
func Months(settings string) (found []Finding) {
	for _, m := range capitalM.FindAllStringSubmatchIndex(settings, -1) {
		if m[2] < 0 {
			continue
		}
		setting, number := settings[m[2]:m[3]], settings[m[4]:m[5]]
		count, _ := strconv.ParseFloat(number, 64)
		found = append(found, Finding{Offset: m[0], Kind: Month, Message: fmt.Sprintf(
			"%[1]s=%[2]sM is in minutes, not months or millions: write %[1]s=%[3]gd, %[1]s=%[4]s or, for minutes, %[1]s=%[2]sm",
			setting, number, count*daysInMonth, relax.Number(count*1e6))})
	}
	return found
}

// checkMinutes reports a limit of some minutes on the ith column, which holds dates.
func (r *reading) checkMinutes(call *plan.Call, i int) {
	limit := call.Metric.Columns[i].Max
	minutes := limit.Value / 60
	reported := func(f Finding) bool { return f.Kind == Month }
	if limit.Unit == relax.Seconds && minutes >= 1 && minutes < 60 && !slices.ContainsFunc(r.findings, reported) {
		r.report(r.columnOffset(call, i), Month, "%s holds dates, and max=%s is in minutes: for months, write max=%gd",
			call.Columns[i].Title, limit, minutes*daysInMonth)
	}
}
