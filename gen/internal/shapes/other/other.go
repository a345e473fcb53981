// Package other holds types that package shapes takes from elsewhere.
package other

import "github.com/sauna-sql/sauna/gen/internal/shapes/other/internal/secret"

// Code is an alias of an internal type.
type Code = secret.Code

// Stamped promotes a field through a struct that is not exported.
type Stamped struct{ stamp }

type stamp struct{ Revision uint16 }

// Boxed is a generic struct to embed.
type Boxed[T any] struct{ Content T }
