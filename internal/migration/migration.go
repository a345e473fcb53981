// Package migration writes DDL in the forms that migration tools take.
package migration

import (
	"slices"
	"strings"
)

// A Step is one change to a schema, which one migration can make.
type Step struct {
	// Name ends the names of its files. Steps of one name make the same change.
	Name string

	// Notes are sentences, each of one line.
	Notes []string

	// Up makes the change and Down reverts it. Down may be empty.
	Up, Down []string

	// NoTransaction is true if the statements fail inside a transaction. Up and
	// Down then have one each, since a server makes a transaction of several that
	// are sent together. Down must also remove what a failure of Up leaves behind.
	NoTransaction bool
}

// Word returns text with an underscore for all but ASCII letters and digits, fit for a name.
func Word(text string) string {
	return strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' {
			return r
		}
		return '_'
	}, text)
}

// A script is the text of a file of SQL.
type script struct{ strings.Builder }

// harmless keeps a tool from acting on a comment. Goose takes one with its marker
// for an annotation, and golang-migrate can be set to split at every semicolon.
var harmless = strings.NewReplacer("+goose", "+ goose", ";", ",")

func (s *script) notes(notes ...string) {
	for _, note := range notes {
		s.WriteString("-- " + harmless.Replace(note) + "\n")
	}
}

func (s *script) statements(statements ...string) {
	for _, statement := range statements {
		s.WriteString(statement + ";\n")
	}
}

// SQL returns the steps' notes and their way up, as plain SQL.
func SQL(steps []Step) string {
	var s script
	for _, step := range steps {
		s.notes(step.Notes...)
		s.statements(step.Up...)
	}
	return s.String()
}

// Goose returns the steps as one migration for goose.
func Goose(steps []Step) string {
	var s script
	if slices.ContainsFunc(steps, func(step Step) bool { return step.NoTransaction }) {
		s.WriteString("-- +goose NO TRANSACTION\n")
	}
	s.WriteString("-- +goose Up\n")
	for _, step := range steps {
		s.notes(step.Notes...)
		if step.NoTransaction {
			s.notes("A build that fails leaves an invalid index, which the next attempt must drop.")
			s.gooseStatements(step.Down)
		}
		s.gooseStatements(step.Up)
	}
	s.WriteString("\n-- +goose Down\n")
	for _, step := range slices.Backward(steps) {
		s.gooseStatements(step.Down)
	}
	return s.String()
}

// gooseStatements marks the ends of a statement with two dashes in a quoted name,
// which goose would take for the start of a comment.
func (s *script) gooseStatements(statements []string) {
	for _, statement := range statements {
		if strings.Contains(statement, "--") {
			s.WriteString("-- +goose StatementBegin\n" + statement + ";\n-- +goose StatementEnd\n")
		} else {
			s.statements(statement)
		}
	}
}

// golangMigrate returns the two files of a step for golang-migrate, which sends each whole.
func golangMigrate(step Step) (up, down string) {
	var forth, back script
	forth.notes(step.Notes...)
	if step.NoTransaction {
		forth.notes("Add no statement to this file, or it would run in a transaction.",
			"If the build fails, run the down file to drop the invalid index before you try again.")
	}
	forth.statements(step.Up...)
	if len(step.Down) == 0 {
		back.notes("Nothing is reverted.")
	}
	back.statements(step.Down...)
	return forth.String(), back.String()
}
