package driver

import (
	"database/sql/driver"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sauna-sql/sauna/internal/steer"
)

// What applications link imports only the standard library, so pgx is known
// by reflection.

const (
	pgxCacheStatement = 1
	pgxCacheDescribe  = 2
)

func fromPgx(t reflect.Type) bool { return strings.HasSuffix(t.PkgPath(), "github.com/jackc/pgx/v5") }

// pgxExecMode returns the option that keeps pgx from caching a prepared
// statement, if c is pgx's and would. PostgreSQL gives such a statement a
// generic plan, which after a few wide boxes is a full scan for narrow ones.
func pgxExecMode(c driver.Conn) driver.Value {
	t := reflect.TypeOf(c)
	if t == nil || t.Kind() != reflect.Pointer || !strings.HasSuffix(t.Elem().PkgPath(), "github.com/jackc/pgx/v5/stdlib") {
		return nil
	}
	// The methods are named by constants, which lets the linker still drop unused ones.
	native := callGetter(reflect.ValueOf(c).MethodByName("Conn"))
	if !native.IsValid() {
		return nil
	}
	config := reflect.Indirect(callGetter(native.MethodByName("Config")))
	if config.Kind() != reflect.Struct {
		return nil
	}
	mode, capacity := config.FieldByName("DefaultQueryExecMode"), config.FieldByName("DescriptionCacheCapacity")
	if !mode.CanInt() || mode.Int() != pgxCacheStatement || !capacity.CanInt() || capacity.Int() == 0 {
		return nil
	}
	return reflect.ValueOf(pgxCacheDescribe).Convert(mode.Type()).Interface()
}

func callGetter(method reflect.Value) reflect.Value {
	if !method.IsValid() || method.Type().NumIn() != 0 || method.Type().NumOut() != 1 {
		return reflect.Value{}
	}
	return method.Call(nil)[0]
}

// takePgxOptions moves pgx's leading options out of args, for the statements
// that Sauna writes, and spells out its named arguments.
func (s *search) takePgxOptions(args []driver.NamedValue) ([]driver.NamedValue, error) {
	if s.conn.execMode != nil {
		s.options = []driver.NamedValue{{Value: s.conn.execMode}} // a later mode overrides it
	}
	for ; len(args) > 0 && !driver.IsValue(args[0].Value); args = args[1:] {
		v := reflect.ValueOf(args[0].Value)
		name := ""
		if fromPgx(v.Type()) {
			name = v.Type().Name()
		}
		switch {
		case name == "QueryExecMode" || name == "QueryResultFormatsByOID":
			s.options, s.ownMode = append(s.options, args[0]), true
		case name == "NamedArgs" || name == "StrictNamedArgs":
			return s.pgxNamedArgs(v, name == "StrictNamedArgs")
		case name == "QueryResultFormats" || v.MethodByName("RewriteQuery").IsValid():
			return nil, fmt.Errorf("sauna: an annotated statement cannot take the pgx option %T", args[0].Value)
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
			return nil, fmt.Errorf("sauna: offset %d: no argument for %s", p.Start, s.statement.Source(p.Span))
		}
	}
	if strict && named.Len() > len(args) {
		return nil, fmt.Errorf("sauna: expected %d arguments, got %d", len(args), named.Len())
	}
	return args, nil
}

// withOptions puts the call's pgx options before the arguments of a statement
// that Sauna wrote.
func (s *search) withOptions(sent steer.Sent) []driver.NamedValue {
	options := s.options
	if sent.Walk && s.conn.execMode != nil {
		options = options[1:] // a walk has one good plan, so pgx may keep it prepared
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
