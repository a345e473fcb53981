//go:build ignore

package main

import (
	"log"
	"slices"

	"entgo.io/ent/entc"
	"entgo.io/ent/entc/gen"
)

func main() {
	// The example has no use for migrations, hooks or test helpers.
	storage, err := gen.NewStorage("sql")
	if err != nil {
		log.Fatal(err)
	}
	storage.SchemaMode &^= gen.Migrate
	gen.GraphTemplates = slices.DeleteFunc(gen.GraphTemplates, func(t gen.GraphTemplate) bool {
		return t.Name == "hook" || t.Name == "enttest"
	})

	config := &gen.Config{Storage: storage}
	if err := entc.Generate("./schema", config); err != nil {
		log.Fatal(err)
	}
}
