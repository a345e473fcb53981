package dialect

import (
	"strconv"
	"strings"
	"time"
)

// A TimeLimit makes a server give up on a SELECT. Drivers close the connection
// when a context ends, so a context will do only where there is no server.
type TimeLimit struct {
	// Prefix goes before the statement, and Hint among its optimizer hints.
	Prefix, Hint string

	// Setting is a statement that sets the limit for the rest of a transaction. Its
	// result has one row if the transaction began in the same message, and else none.
	Setting string

	// Check is a statement that does nothing, and is [Denied] if Setting would be.
	Check string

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

// Milliseconds spells a time limit. It rounds up, since 0 means no limit.
func Milliseconds(d time.Duration) string {
	return strconv.FormatInt(max(int64((d+time.Millisecond-1)/time.Millisecond), 1), 10)
}
