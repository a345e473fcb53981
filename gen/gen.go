// Package gen writes a typed query builder for each struct of a package that
// has a //sauna:query directive. Command saunagen is its usual front end.
//
//	changes, err := gen.Generate(ctx, ".", gen.Options{})
//	...
//	err = gen.Apply(changes)
//
// Generating reads files and runs the go command; only [Apply] writes.
package gen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"go/token"
	"slices"
	"strings"
	"sync"
)

// Options adjust [Generate]. The zero value is the default.
type Options struct {
	// Tags lists build tags, separated by commas as for go build.
	Tags string
}

// A Change is a generated file that is missing, stale or no longer needed.
type Change struct {
	Path string

	// Content is what the file should hold, or nil if it should be removed.
	Content []byte
}

// ErrNoStructs is the error for a directory with nothing to generate or remove.
var ErrNoStructs = errors.New("no struct has a //sauna:query directive")

// An Error is a fault in the user's source.
type Error struct {
	Pos token.Position
	Msg string
}

func (e Error) Error() string { return fmt.Sprintf("%s: %s", e.Pos, e.Msg) }

// Errors holds every fault found in a package, in order of position.
type Errors []Error

// Error returns a line for each fault.
func (list Errors) Error() string {
	lines := make([]string, len(list))
	for i, e := range list {
		lines[i] = e.Error()
	}
	return strings.Join(lines, "\n")
}

func (list Errors) sorted() Errors {
	slices.SortFunc(list, func(a, b Error) int {
		return cmp.Or(cmp.Compare(a.Pos.Filename, b.Pos.Filename), a.Pos.Line-b.Pos.Line, a.Pos.Column-b.Pos.Column, cmp.Compare(a.Msg, b.Msg))
	})
	return slices.Compact(list)
}

// Generate returns the changes that bring the generated files of the package in
// dir up to date, in order of path: none if they already are. For a struct
// Flight those files are flight_sauna.go and flight.sauna.json.
//
// The package need not compile, as long as its syntax and the types of the
// structs' fields are sound. If they are not, the error is of type [Errors].
func Generate(ctx context.Context, dir string, options Options) ([]Change, error) {
	d, err := readDirectory(dir)
	if err != nil {
		return nil, err
	}
	var structs []*query
	if len(d.sources) > 0 {
		packages, err := d.load(ctx, options.Tags)
		if err != nil {
			return nil, err
		}
		var faults Errors
		if structs, faults = check(packages, d); len(faults) > 0 {
			return nil, faults.sorted()
		}
	}
	files, err := renderAll(structs)
	if err != nil {
		return nil, err
	}
	changes := d.changes(files)
	if len(structs) == 0 && len(changes) == 0 {
		if len(d.sources) > 0 {
			return nil, fmt.Errorf("%w in the files that this build selects: is -tags missing?", ErrNoStructs)
		}
		return nil, ErrNoStructs
	}
	return changes, nil
}

// renderAll returns the content of each generated file, by its name.
func renderAll(structs []*query) (map[string][]byte, error) {
	type output struct{ code, config []byte }
	outputs, errs := make([]output, len(structs)), make([]error, 2*len(structs))
	var wg sync.WaitGroup
	for i, q := range structs {
		wg.Go(func() {
			outputs[i].code, errs[2*i] = render(q)
			if len(q.metric().Columns) > 0 { // statistics do not serve a place alone
				outputs[i].config, errs[2*i+1] = q.config().Marshal()
			}
		})
	}
	wg.Wait()
	files := map[string][]byte{}
	for i, q := range structs {
		files[q.codeFile()] = outputs[i].code
		if outputs[i].config != nil {
			files[q.configFile()] = outputs[i].config
		}
	}
	return files, errors.Join(errs...)
}
