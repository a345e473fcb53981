// Package templates holds the text/template files from which package gen
// writes a builder. The data that they take is private to that package, and
// changes with it.
package templates

import "embed"

// FS holds the templates, as *.tmpl. A file starts at "file.tmpl".
//
//go:embed *.tmpl
var FS embed.FS
