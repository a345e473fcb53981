package search

import (
	"database/sql/driver"
	"strings"
	"time"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/statcache"
)

// A Session is what is known of one connection's state, from the statements that
// pass through. It is not safe for concurrent use.
type Session struct {
	*Engine

	// ExecMode, if not nil, is the pgx option for the statements that Sauna writes.
	ExecMode driver.Value

	// Mock is true if the connection runs no SQL, and returns candidate rows for Sauna to rank.
	Mock bool

	// Broken is set if the connection is lost, or in an unknown state, though the
	// call's error does not say so. The adapter must discard it.
	Broken bool

	scope statcache.Session
	clock plan.Clock

	// inTx is true in a transaction, and may stay so after one that SQL ended.
	inTx bool

	// began is when the transaction was first seen.
	began time.Time

	// rescoped is true if the transaction may have changed the scope, which its
	// end may change back.
	rescoped bool
}

// SetInTx notes that a transaction is open, or that none is.
func (s *Session) SetInTx(open bool) {
	if !open {
		s.ended(false)
		return
	}
	s.begin()
}

func (s *Session) begin() {
	if !s.inTx {
		s.inTx, s.began = true, time.Now()
	}
}

// Watch notes a statement that may start or end a transaction, or change which
// table a name means.
func (s *Session) Watch(query string) {
	word := firstWord(query)
	is := func(keyword string) bool { return len(word) == len(keyword) && strings.EqualFold(word, keyword) }
	switch {
	case is("select"):
		if len(query) > len("select set_config(") && strings.Contains(query, "set_config") {
			s.rescope()
		}
	case is("set") || is("use") || is("reset") || is("discard"):
		s.rescope()
	case is("begin") || is("start") || is("savepoint"):
		s.begin()
	case is("commit") || is("end") || is("abort") || is("rollback"):
		// With more after it, such as TO SAVEPOINT or AND CHAIN, one may go on.
		s.ended(s.inTx && !strings.EqualFold(strings.Trim(query, " \t\r\n;"), word))
	}
}

func (s *Session) rescope() {
	s.scope.Forget()
	s.rescoped = true
}

func (s *Session) ended(goesOn bool) {
	if s.rescoped {
		s.scope.Forget()
	}
	s.inTx, s.rescoped = goesOn, goesOn && s.rescoped
}

// firstWord returns the word that starts a statement, after any comments.
func firstWord(query string) string {
	for query != "" {
		switch c := query[0]; {
		case c <= ' ':
			query = query[1:]
		case c == '-' && strings.HasPrefix(query, "--"):
			_, query, _ = strings.Cut(query, "\n")
		case c == '/' && strings.HasPrefix(query, "/*"):
			_, query, _ = strings.Cut(query, "*/")
		default:
			end := 0
			for end < len(query) && query[end]|0x20 >= 'a' && query[end]|0x20 <= 'z' {
				end++
			}
			return query[:end]
		}
	}
	return ""
}
