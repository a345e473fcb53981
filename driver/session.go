package driver

import (
	"database/sql/driver"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/statcache"
)

// A session is what the wrapper knows of a connection's state, from the
// statements that pass through.
type session struct {
	scope statcache.Session
	clock plan.Clock
	tx    tx

	// inTx is true in a transaction, and may stay so after one that SQL ended.
	inTx bool

	// rescoped is true if the transaction may have changed the scope, which its
	// end may change back.
	rescoped bool
}

// watch notes a statement that may start or end a transaction, or change which
// table a name means.
func (s *session) watch(query string) {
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
		s.inTx = true
	case is("commit") || is("end") || is("abort") || is("rollback"):
		// With more after it, such as TO SAVEPOINT or AND CHAIN, one may go on.
		s.ended(s.inTx && !strings.EqualFold(strings.Trim(query, " \t\r\n;"), word))
	}
}

func (s *session) rescope() {
	s.scope.Forget()
	s.rescoped = true
}

func (s *session) ended(goesOn bool) {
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

func (s *session) began(inner driver.Tx) driver.Tx {
	s.inTx, s.tx = true, tx{inner, s}
	return &s.tx
}

// A tx tells its session when it ends.
type tx struct {
	inner   driver.Tx
	session *session
}

func (t *tx) Commit() error {
	t.session.ended(false)
	return t.inner.Commit()
}

func (t *tx) Rollback() error {
	t.session.ended(false)
	return t.inner.Rollback()
}
