// Package schema describes the table flights to ent.
package schema

import (
	"entgo.io/ent"
	"entgo.io/ent/schema/field"
)

// Flight is a row of flights.
type Flight struct{ ent.Schema }

// Fields lists the columns that the search needs.
func (Flight) Fields() []ent.Field {
	return []ent.Field{
		field.Int("tenant_id").Immutable(),
		field.String("origin").Immutable(),
		field.Int("price").Immutable(),
		field.Time("departs").Immutable(),
		field.Time("deleted_at").Optional(),
	}
}
