package plan_test

import (
	"context"
	"database/sql/driver"
	"errors"
	"strings"
	"testing"

	"github.com/sauna-sql/sauna/internal/dialect"
	"github.com/sauna-sql/sauna/internal/dialect/engines"
	"github.com/sauna-sql/sauna/internal/plan"
	"github.com/sauna-sql/sauna/relax"
)

// resolve plans a PostgreSQL statement whose listed columns all have one kind of type.
func resolve(ctx context.Context, text string, kind dialect.Kind, values ...driver.Value) (*plan.Call, error) {
	st, err := plan.Compile(engines.Named("postgres"), text)
	if err != nil {
		return nil, err
	}
	args := make([]driver.NamedValue, len(values))
	for i, v := range values {
		args[i] = driver.NamedValue{Ordinal: i + 1, Value: v}
	}
	call, err := st.Bind(ctx, args)
	if err != nil {
		return nil, err
	}
	types := make([]dialect.Type, len(st.Columns))
	for i := range types {
		types[i].Kind = kind
	}
	return call, call.Resolve(ctx, nil, types)
}

func TestRefusalsHaveOneType(t *testing.T) {
	const search = "SELECT /* sauna relax(price) */ id FROM t WHERE price < $1"
	for _, test := range []struct {
		name, text string
		option     relax.Option
		args       []driver.Value
		at         string // the text at the offset, or "" for no offset
	}{
		{name: "SQL", text: search + " UNION SELECT 1", at: "UNION"},
		{name: "annotation", text: strings.Replace(search, "relax", "m=1 relax", 1), at: "m=1"},
		{name: "option", text: search, option: relax.N(0)},
		{name: "argument count", text: search},
		{name: "value", text: search, args: []driver.Value{"cheap"}, at: "$1"},
		{name: "type", text: strings.Replace(search, "price)", "price max=2h)", 1), args: []driver.Value{1.5}, at: "relax"},
	} {
		t.Run(test.name, func(t *testing.T) {
			_, err := resolve(relax.WithOptions(t.Context(), test.option), test.text, dialect.Float, test.args...)
			var refusal *relax.RefusalError
			if !errors.As(err, &refusal) {
				t.Fatalf("got %v, want a refusal", err)
			}
			if test.at == "" && refusal.Offset != -1 {
				t.Errorf("%v: want no offset", err)
			}
			if test.at != "" && !strings.HasPrefix(strings.TrimSpace(test.text[refusal.Offset:]), test.at) {
				t.Errorf("%v: want the offset of %s", err, test.at)
			}
			var syntax *relax.SyntaxError
			if errors.As(err, &syntax) != (test.name == "annotation") {
				t.Errorf("%v: only a fault in the annotation is a SyntaxError", err)
			}
		})
	}
}

func TestAFailedTypeProbeIsNoRefusal(t *testing.T) {
	call, err := resolve(t.Context(), "SELECT /* sauna relax(price) */ id FROM t WHERE price < 5", dialect.Float)
	if err != nil {
		t.Fatal(err)
	}
	failure := errors.New("no such column")
	_, err = call.ProbeTypes(t.Context(), func(context.Context, string, []driver.NamedValue) (*dialect.Result, error) {
		return nil, failure
	})
	var refusal *relax.RefusalError
	if !errors.Is(err, failure) || errors.As(err, &refusal) {
		t.Errorf("got %#v, want the server's error", err)
	}
}
