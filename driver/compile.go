package driver

import (
	"context"
	"database/sql/driver"
	"errors"
	"io"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/sqlparse"
	"github.com/sauna-sql/sauna/internal/steer"
)

// A statement is a compiled text, or the reason why it cannot be relaxed.
type statement struct {
	*plan.Statement
	*shape
	err error

	// text is the strict statement, for a call that has nothing to rewrite.
	text string

	// plain is the statement for a call that does not search. Its text differs
	// from the caller's only in where optimizer hints stand.
	plain *statement

	// dependsOnMode is true if sessions in different modes read the text differently.
	dependsOnMode bool
}

func (st *statement) refused(ctx context.Context) bool { return st.err != nil && !steer.IsStrict(ctx) }

// forQuery returns the statement that a query with the given context runs.
func (st *statement) forQuery(ctx context.Context) *statement {
	if steer.IsStrict(ctx) {
		return st.plain
	}
	return st
}

// lookups counts the statements that a call sends in order to read the text.
func (st *statement) lookups() int {
	if st.dependsOnMode {
		return 1
	}
	return 0
}

// annotated returns the compiled statement, or nil for one that is to pass through.
func (c *conn) annotated(ctx context.Context, query string) (st *statement, err error) {
	if sqlparse.MayBeAnnotated(query) {
		st, err = c.read(ctx, query)
	}
	if st == nil && err == nil {
		c.watch(query)
	}
	return st, err
}

// read compiles text as the session reads it. Where the mode matters it asks the
// server each time, since a procedure or a pooler can change the mode unseen.
func (c *conn) read(ctx context.Context, text string) (*statement, error) {
	if st, ok := c.statements.Get(text); ok && st.Text == text && !st.dependsOnMode {
		return st, nil
	}
	syntax := c.dialect.Syntax()
	if !sqlparse.DependsOnMode(text, syntax) {
		if !sqlparse.Annotated(text, syntax, 0) {
			return nil, nil
		}
		if st := c.compile(text, text, 0, false); !st.dependsOnMode {
			return st, nil
		}
	}
	mode, err := c.askMode(ctx)
	if err != nil || !sqlparse.Annotated(text, syntax, mode) {
		return nil, err
	}
	return c.compile(text+"\x00"+string(rune(mode)), text, mode, true), nil
}

func (c *conn) askMode(ctx context.Context) (sqlparse.Mode, error) {
	probe := dialect.ModeProbe(c.dialect)
	if trace := steer.TraceOf(ctx); trace != nil {
		trace(steer.Sent{SQL: probe})
	}
	found, err := c.open(ctx, probe, nil)
	if err != nil {
		return 0, err
	}
	row := make([]driver.Value, len(found.Columns()))
	err = found.Next(row)
	mode := dialect.ReadMode(c.dialect, row)
	if errors.Is(err, io.EOF) {
		err = errors.New("sauna: the server did not say how it reads strings")
	}
	return mode, finish(found, err)
}

// compile compiles text, which is annotated in the given mode, or finds it
// cached under key.
func (c *connector) compile(key, text string, mode sqlparse.Mode, dependsOnMode bool) *statement {
	if st, ok := c.statements.Get(key); ok && st.Text == text {
		return st
	}
	compiled, err := plan.CompileIn(c.dialect, text, mode)
	st := &statement{Statement: compiled, text: text, err: err, dependsOnMode: dependsOnMode}
	st.plain = st
	if err != nil {
		return st
	}
	st.dependsOnMode = dependsOnMode || compiled.Backslashes
	st.shape = c.shapeOf(compiled)
	st.text = compiled.StrictText()
	if text := compiled.PlainText(); text != st.text {
		plain := *st
		plain.text, plain.plain = text, &plain
		st.plain = &plain
	}
	if len(text) < cacheBudget/8 {
		c.statements.Put(key, st)
	}
	return st
}

func (c *connector) shapeOf(compiled *plan.Statement) *shape {
	key := compiled.Shape()
	known, ok := c.shapes.Get(key)
	if !ok {
		known = &shape{}
		c.shapes.Put(key, known)
	}
	return known
}
