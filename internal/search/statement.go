package search

import (
	"context"
	"errors"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
)

// A Statement is a compiled text, or the reason why it cannot be relaxed.
type Statement struct {
	*plan.Statement
	*shape
	err error

	// strictText is the strict statement, for a call that has nothing to rewrite.
	strictText string

	// PlainText is the statement for a call that does not search. It differs from
	// the caller's text only in where optimizer hints stand.
	PlainText string

	// DependsOnMode is true if sessions in different modes read the text differently.
	DependsOnMode bool
}

// refusal returns the reason why the statement cannot run with the context, or nil.
func (st *Statement) refusal(ctx context.Context) error {
	if steer.IsStrict(ctx) {
		return nil
	}
	return st.err
}

// Annotated returns the compiled statement, or nil for one that is to pass through.
func (s *Session) Annotated(ctx context.Context, conn Conn, text string) (st *Statement, err error) {
	if sqlparse.MayBeAnnotated(text) {
		st, err = s.read(ctx, conn, text)
	}
	if st == nil && err == nil {
		s.Watch(text)
	}
	return st, err
}

// read compiles text as the session reads it. Where the mode matters it asks the
// server each time, since a procedure or a pooler can change the mode unseen.
func (s *Session) read(ctx context.Context, conn Conn, text string) (*Statement, error) {
	if s.Mock {
		return s.Guess(text), nil
	}
	if st, ok := s.statements.Get(text); ok && st.Text == text && !st.DependsOnMode {
		return st, nil
	}
	syntax := s.dialect.Syntax()
	if !sqlparse.DependsOnMode(text, syntax) {
		if !sqlparse.Annotated(text, syntax, 0) {
			return nil, nil
		}
		if st := s.compile(text, text, 0, false); !st.DependsOnMode {
			return st, nil
		}
	}
	mode, err := s.askMode(ctx, conn)
	if err != nil || !sqlparse.Annotated(text, syntax, mode) {
		return nil, err
	}
	return s.compile(text+"\x00"+string(rune(mode)), text, mode, true), nil
}

// Guess is Annotated with no server to ask: it guesses the mode from the quotes,
// and leaves the text as it is. The statement cannot be searched on a server.
func (e *Engine) Guess(text string) *Statement {
	compiled, err := plan.Compile(e.dialect, text)
	if compiled == nil && err == nil {
		return nil
	}
	if err == nil {
		err = compiled.ApplyDefaults(e.Defaults)
	}
	return &Statement{Statement: compiled, err: err, strictText: text, PlainText: text}
}

func (s *Session) askMode(ctx context.Context, conn Conn) (sqlparse.Mode, error) {
	asker := sender{Session: s, conn: conn, trace: steer.TraceOf(ctx)}
	result, err := asker.lookup(ctx, s.dialect.Traits().ModeProbe, nil)
	if err != nil {
		return 0, err
	}
	if len(result.Rows) == 0 {
		return 0, errors.New("sauna: the server did not say how it reads strings")
	}
	return s.dialect.Traits().ReadMode(result.Rows[0]), nil
}

// compile compiles text, which is annotated in the given mode, or finds it
// cached under key.
func (e *Engine) compile(key, text string, mode sqlparse.Mode, dependsOnMode bool) *Statement {
	if st, ok := e.statements.Get(key); ok && st.Text == text {
		return st
	}
	compiled, err := plan.CompileIn(e.dialect, text, mode)
	if err == nil {
		err = compiled.ApplyDefaults(e.Defaults)
	}
	if err != nil {
		return &Statement{err: err, PlainText: text, DependsOnMode: dependsOnMode}
	}
	st := &Statement{
		Statement: compiled, shape: e.shapeOf(compiled), DependsOnMode: dependsOnMode || compiled.Backslashes,
		strictText: compiled.StrictText(), PlainText: compiled.PlainText(),
	}
	if len(text) < cacheBudget/8 {
		e.statements.Put(key, st)
	}
	return st
}

func (e *Engine) shapeOf(compiled *plan.Statement) *shape {
	key := compiled.Shape()
	known, ok := e.shapes.Get(key)
	if !ok {
		known = &shape{}
		e.shapes.Put(key, known)
	}
	return known
}
