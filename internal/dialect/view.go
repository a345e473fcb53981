package dialect

import (
	"context"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Views is the optional SQL by which the statistics and indexes of a table serve a view of it.
type Views interface {
	Dialect

	// ViewDefinition returns a statement whose one row, if the name is a view's,
	// holds its SELECT or its CREATE VIEW.
	ViewDefinition(a *Args, schema, name string) string
}

// ReadView returns the projection of a view. It is nil for a table, and for a
// view that passes no rows straight through or whose definition is hidden.
func ReadView(ctx context.Context, d Views, lookup Lookup, schema, name string) (*sqlparse.Projection, error) {
	var a Args
	result, err := a.Query(ctx, d, lookup, d.ViewDefinition(&a, schema, name))
	if err != nil || len(result.Rows) == 0 {
		return nil, err
	}
	return sqlparse.ReadView(AsText(result.Rows[0][0]), d.Syntax()), nil
}
