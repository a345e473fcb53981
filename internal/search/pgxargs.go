package search

import (
	"database/sql/driver"
	"reflect"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/internal/steer"
	"github.com/sauna-sql/sauna/relax"
)

// What applications link imports only the standard library, so pgx is known
// by reflection.

// FromPgx reports whether package pgx defines t.
func FromPgx(t reflect.Type) bool { return strings.HasSuffix(t.PkgPath(), "github.com/jackc/pgx/v5") }

// takePgxOptions moves pgx's leading options out of args, for the statements
// that Sauna writes, and spells out its named arguments.
func (s *search) takePgxOptions(args []driver.NamedValue) ([]driver.NamedValue, error) {
	if s.ExecMode != nil {
		s.options = []driver.NamedValue{{Value: s.ExecMode}} // a later mode overrides it
	}
	for ; len(args) > 0 && !driver.IsValue(args[0].Value); args = args[1:] {
		v := reflect.ValueOf(args[0].Value)
		name := ""
		if FromPgx(v.Type()) {
			name = v.Type().Name()
		}
		switch {
		case name == "QueryExecMode":
			s.options, s.ownClock = append(s.options, args[0]), new(plan.Clock)
		case name == "QueryResultFormatsByOID":
			s.options = append(s.options, args[0])
		case name == "NamedArgs" || name == "StrictNamedArgs":
			return s.pgxNamedArgs(v, name == "StrictNamedArgs")
		case name == "QueryResultFormats" || v.MethodByName("RewriteQuery").IsValid():
			return nil, refusal("an annotated statement cannot take the pgx option %T", args[0].Value)
		default:
			return args, nil
		}
	}
	return args, nil
}

func (s *search) pgxNamedArgs(named reflect.Value, strict bool) ([]driver.NamedValue, error) {
	args := make([]driver.NamedValue, s.statement.NumParams)
	for _, p := range s.statement.Params {
		args[p.Index-1].Name = p.Name
		if v := named.MapIndex(reflect.ValueOf(p.Name)); v.IsValid() {
			args[p.Index-1].Value = v.Interface()
		} else if strict || p.Name == "" {
			return nil, &relax.RefusalError{Offset: p.Start, Msg: "no argument for " + s.statement.Source(p.Span)}
		}
	}
	if strict && named.Len() > len(args) {
		return nil, refusal("expected %d arguments, got %d", len(args), named.Len())
	}
	return args, nil
}

// withOptions puts the call's pgx options before the arguments of a statement
// that Sauna wrote.
func (s *sender) withOptions(sent steer.Sent) []driver.NamedValue {
	options := s.options
	if (sent.Walk || sent.ByKeys) && s.ExecMode != nil {
		options = options[1:] // neither has a box, so pgx may keep it prepared
	}
	if len(options) == 0 {
		return sent.Args
	}
	all := slices.Concat(options, sent.Args)
	for i := range all {
		all[i].Ordinal = i + 1
	}
	return all
}
