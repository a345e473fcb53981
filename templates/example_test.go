package templates_test

import (
	"fmt"
	"io/fs"
	"log"

	"github.com/sauna-sql/sauna/templates"
)

func Example() {
	names, err := fs.Glob(templates.FS, "*.tmpl")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(names)
	// Output: [builder.tmpl field.tmpl file.tmpl metric.tmpl table.tmpl]
}
