// Package dialect defines what Sauna needs of an engine, and holds what the
// engines share. Its subpackages postgres, mysql and sqlite write each engine's
// SQL, and package engines lists them.
//
// SQL is composed as strings. A bound value stands in such a string as a marker
// from [Args.Bind], and [Args.Finish] turns the markers into placeholders.
//
// # Adding an engine
//
//  1. Add a sqlparse.Syntax, with its strings, comments and placeholders in lex.go, its
//     keywords and aggregates in words.go, and its folding of names in name.go. Review
//     the other places in sqlparse that name a syntax.
//  2. Add a subpackage that implements [Dialect], and embed [Standard] for the usual SQL.
//     Go through every field of [Traits]. Servers or Fingerprint is how a refresh
//     recognises the engine behind an unwrapped driver.
//  3. Append the dialect to engines.All. In driver/register.go, append a driver.Dialect
//     in the same position, extend the range that its String accepts, and add its
//     sauna+ name.
//  4. For the command, add a URL scheme to internal/dburl.
//  5. Add a server and a target to internal/test/testdb, and its column types to
//     internal/test/dataset. The suites then run on it.
//
// Searches now find the right rows. The optional interfaces add the rest:
//
//   - [Statistics] refreshes and reads statistics, which frequency and similar also need.
//   - [Copying] keeps every row in memory.
//   - [Indexing] adds the grid access path and, with [Statistics], sauna advise.
//   - rewrite.PathProvider offers the engine's own access paths, among which
//     rewrite.ChoosePath chooses. It needs [Indexing].
//   - [CubeIndexing] adds advice to create a cube.
//   - [Views] lets a table's statistics and indexes serve through a view.
//   - [ArrayIndexing] adds advice to create a GIN index. An engine with arrays needs it
//     for sauna advise.
//   - [Roles] writes the grants of sauna schema.
//   - [Picker] searches a long IN list faster.
//
// Where the engine differs in a new way, add a trait or an error class. A test in
// internal/test/api limits the lines elsewhere that compare engines.
package dialect
