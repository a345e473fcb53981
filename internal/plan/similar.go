package plan

import (
	"context"
	"errors"

	"github.com/sauna-sql/sauna/internal/measure"
	"github.com/sauna-sql/sauna/internal/similar"
	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// A Profiler works out the profiles of labels, for the setting similar.
type Profiler interface {
	// Profiles returns those of a listed column's labels, by other columns of its
	// table. If there is nothing to work them out from, the error is a refusal.
	Profiles(ctx context.Context, column *measure.Column, by []sqlparse.Name) (*similar.Profiles, error)
}

// Profiles implements [measure.Resolver].
func (c *Call) Profiles(ctx context.Context, column *measure.Column, by []string) (*similar.Profiles, error) {
	names := make([]sqlparse.Name, len(by))
	for i, text := range by {
		var fault *sqlparse.Error
		var err error
		if names[i], err = sqlparse.ParseName(text, c.Dialect.Syntax()); errors.As(err, &fault) {
			return nil, sqlparse.Errorf(c.Annotation.Start, "%s: similar lists %.60q, which is not a name: %s", column.Title, text, fault.Msg)
		}
	}
	switch {
	case c.server != nil:
		return c.server.Profiles(ctx, column, names)
	case c.MockProfiler != nil:
		return c.MockProfiler.Profiles(ctx, column, names)
	}
	return nil, sqlparse.Errorf(c.Annotation.Start, "similar needs statistics of %s, which only a server has", column.Title)
}
