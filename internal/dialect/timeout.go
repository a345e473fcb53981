package dialect

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Timing is how long an engine takes over a statement, and how it is made to give up.
type Timing interface {
	// RowTime is roughly how long ranking one row takes.
	RowTime() time.Duration

	// LimitTime says how to have the server give up on a SELECT after d.
	LimitTime(d time.Duration) TimeLimit
}

// A TimeLimit makes a server give up on a SELECT. Drivers close the connection
// when a context ends, so a context will do only where there is no server.
type TimeLimit struct {
	// Prefix goes before the statement, and Hint among its optimizer hints.
	Prefix, Hint string

	// Setting is a statement that sets the limit for the rest of a transaction. Its
	// result has one row if the transaction began in the same message, and else none.
	Setting string

	// ByContext is true if the statement is to be interrupted through its context.
	ByContext bool
}

// Apply adds the prefix and the hint to a statement that starts with SELECT and has no hint.
func (l TimeLimit) Apply(sql string) string {
	if l.Hint == "" {
		return l.Prefix + sql
	}
	return l.Prefix + "SELECT /*+ " + l.Hint + " */" + strings.TrimPrefix(sql, "SELECT")
}

// milliseconds rounds up, since 0 means no limit.
func milliseconds(d time.Duration) string {
	return strconv.FormatInt(max(int64((d+time.Millisecond-1)/time.Millisecond), 1), 10)
}

func (postgres) RowTime() time.Duration { return 200 * time.Nanosecond }

// LimitTime keeps a statement_timeout that is already lower.
func (postgres) LimitTime(d time.Duration) TimeLimit {
	const current = "nullif(date_part('epoch', pg_catalog.current_setting('statement_timeout')::interval) * 1000, 0)"
	set := "pg_catalog.set_config('statement_timeout', least(" + milliseconds(d) + ", " + current + ")::int::text, true)"
	return TimeLimit{Setting: "SELECT 1 WHERE CASE WHEN " + set + " <> '' THEN pg_catalog.now() = pg_catalog.statement_timestamp() END"}
}

func (postgres) Classify(err error) ErrorClass {
	const queryCanceled, lockNotAvailable = "57014", "55P03"
	var coded interface{ SQLState() string }
	if errors.As(err, &coded) && (coded.SQLState() == queryCanceled || coded.SQLState() == lockNotAvailable) {
		return Timeout
	}
	return Unclassified
}

func (mysql) RowTime() time.Duration { return 500 * time.Nanosecond }

// LimitTime has a comment for MariaDB and a hint for MySQL. Each ignores the other's.
func (mysql) LimitTime(d time.Duration) TimeLimit {
	ms := milliseconds(d)
	return TimeLimit{Prefix: "/*M! SET STATEMENT max_statement_time=" + ms + "e-3 FOR */ ", Hint: "MAX_EXECUTION_TIME(" + ms + ")"}
}

// Classify goes by the error's number as the driver prints it, since what
// follows is in the server's language.
func (mysql) Classify(err error) ErrorClass {
	has := func(codes ...string) bool {
		return slices.ContainsFunc(codes, func(code string) bool { return strings.Contains(err.Error(), code) })
	}
	switch {
	case has("Error 3024", "Error 1969", "Error 1205"): // MySQL's limit, MariaDB's, and a wait for a lock
		return Timeout
	case has("Error 1038"):
		return OutOfSortMemory
	case has("Error 1176"):
		return MissingIndex
	case has("Error 1100", "Error 1137", "Error 1142", "Error 1143"): // LOCK TABLES, a temporary table, and privileges
		return SubqueryRefused
	case has("(40001)"):
		return Deadlock
	}
	return Unclassified
}

func (sqlite) RowTime() time.Duration { return 400 * time.Nanosecond }

func (sqlite) LimitTime(time.Duration) TimeLimit { return TimeLimit{ByContext: true} }

func (sqlite) Classify(error) ErrorClass { return Unclassified }
