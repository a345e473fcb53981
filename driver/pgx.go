package driver

import (
	"database/sql/driver"
	"reflect"
	"strings"
)

// What applications link imports only the standard library, so pgx is known
// by reflection.

const (
	pgxCacheStatement = 1
	pgxCacheDescribe  = 2
)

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
