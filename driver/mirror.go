package driver

import (
	"context"
	"database/sql/driver"
)

// database/sql acts on the mere presence of some methods, so a wrapped
// connection has them only if the inner one does. ResetSession and IsValid
// decide whether a connection outlives a cancelled transaction. With Query or
// Exec, arguments are converted before a statement can offer its own converter.

var (
	_ driver.ExecerContext   = (*conn)(nil)
	_ driver.QueryerContext  = (*conn)(nil)
	_ driver.SessionResetter = resetter{}
	_ driver.Validator       = validator{}
)

// base is what every wrapped connection has.
type base interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.NamedValueChecker
	driver.Pinger
	Raw() driver.Conn
}

// mirror returns c with the optional methods of its inner connection.
func (c *conn) mirror() driver.Conn {
	_, resets := c.raw.(driver.SessionResetter)
	_, validates := c.raw.(driver.Validator)
	_, oldQueryer := c.raw.(driver.Queryer) //nolint:staticcheck // database/sql still calls it
	_, oldExecer := c.raw.(driver.Execer)   //nolint:staticcheck // likewise
	isDirect := c.queryer != nil || c.execer != nil || oldQueryer || oldExecer

	r, v := resetter{c}, validator{c}
	switch {
	case isDirect && resets && validates:
		return struct {
			*conn
			resetter
			validator
		}{c, r, v}
	case isDirect && resets:
		return struct {
			*conn
			resetter
		}{c, r}
	case isDirect && validates:
		return struct {
			*conn
			validator
		}{c, v}
	case isDirect:
		return c
	case resets && validates:
		return struct {
			base
			resetter
			validator
		}{c, r, v}
	case resets:
		return struct {
			base
			resetter
		}{c, r}
	case validates:
		return struct {
			base
			validator
		}{c, v}
	}
	return struct{ base }{c}
}

type resetter struct{ c *conn }

func (r resetter) ResetSession(ctx context.Context) error {
	if r.c.session.Broken {
		return driver.ErrBadConn
	}
	return r.c.raw.(driver.SessionResetter).ResetSession(ctx)
}

type validator struct{ c *conn }

func (v validator) IsValid() bool { return !v.c.session.Broken && v.c.raw.(driver.Validator).IsValid() }
