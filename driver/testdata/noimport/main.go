// Noimport opens a wrapped driver without importing the real one.
package main

import (
	"database/sql"
	"fmt"

	_ "github.com/sauna-sql/sauna/driver"
)

func main() {
	_, err := sql.Open("sauna+postgres", "postgres://user:secret@localhost/db")
	fmt.Println(err)
}
