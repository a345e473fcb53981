package gen_test

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/sauna-sql/sauna/gen"
)

const flightSource = `package travel

//sauna:query table=flights weights=relative
type Flight struct {
	ID    int64   ` + "`sauna:\"key\"`" + `
	Price float64 ` + "`sauna:\"relax up\"`" + `
}
`

func Example() {
	dir, err := os.MkdirTemp("", "travel")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	err = errors.Join(
		os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module example.com/travel\n\ngo 1.25.0\n"), 0o644),
		os.WriteFile(filepath.Join(dir, "flight.go"), []byte(flightSource), 0o644),
	)
	if err != nil {
		log.Panic(err)
	}

	changes, err := gen.Generate(context.Background(), dir, gen.Options{})
	if err != nil {
		log.Panic(err)
	}
	for _, change := range changes {
		fmt.Println(filepath.Base(change.Path))
	}
	if err := gen.Apply(changes); err != nil {
		log.Panic(err)
	}
	// Output:
	// flight.sauna.json
	// flight_sauna.go
}
