package dialect

import (
	"database/sql"
	"database/sql/driver"
	"regexp"
	"time"

	"github.com/sauna-sql/sauna/internal/sqlparse"
)

// Traits are the ways in which engines differ that code outside the dialects
// must allow for.
type Traits struct {
	// DollarParams is true if placeholders are $1, $2 and so on. A question mark
	// is then an operator, and drivers ignore the names of arguments.
	DollarParams bool

	// UnnumberedParams is true if each placeholder takes an argument of its own.
	UnnumberedParams bool

	// Literal, if not nil, returns SQL that means what v would as an argument. It
	// reports false for a value that has no literal. See [Args.WritesLiterals].
	Literal func(v driver.Value) (string, bool)

	// ZonedTextCast, if not "", is a type to which a time's text must be cast for its zone to
	// count in the select list, as it does in WHERE.
	ZonedTextCast string

	// FoldsNames is true if column names match in any letter case.
	FoldsNames bool

	// FirstUseTypesParam is true if a parameter's first use fixes its type for the others.
	FirstUseTypesParam bool

	// TypesInRow is true if the result of a TypeProbe is one row that describes
	// the types. TypesFromDriver is true if the driver has to name every type.
	TypesInRow, TypesFromDriver bool

	// DynamicTypes is true if a column may hold values of any type, whatever was declared.
	DynamicTypes bool

	// NoTimeTypes is true if times are stored as text or numbers, and compared as such.
	NoTimeTypes bool

	// ZeroDates is true if a date may have a zero year, month or day.
	ZeroDates bool

	// ZonelessResults is true if times reach the driver without a zone, so that the
	// zone of a time.Time is only the driver's setting.
	ZonelessResults bool

	// NoDecimals is true if the only exact numbers are integers.
	NoDecimals bool

	// DecimalCastRounds is true if a cast to DECIMAL with no scale gives a whole number.
	DecimalCastRounds bool

	// RealIsSingle is true if REAL and FLOAT4 have single precision.
	RealIsSingle bool

	// HasNaN is true if a column may hold NaN, which sorts above every number.
	HasNaN bool

	// NullsSortHigh is true if NULL sorts above every value, and false if below.
	NullsSortHigh bool

	// HasArrays is true if a column can be an array.
	HasArrays bool

	// UnderflowFails is true if a result too small for a double is an error.
	UnderflowFails bool

	// BetweenLosesRows is true if BETWEEN can miss rows that >= and <= find.
	BetweenLosesRows bool

	// NullLimit and NegativeLimit are true if such a LIMIT or OFFSET counts as absent.
	NullLimit, NegativeLimit bool

	// OffsetNeedsLimit is true if OFFSET is valid only after a LIMIT.
	OffsetNeedsLimit bool

	// ScansBeforeSubqueries is true if a table is read even when an uncorrelated
	// subquery in WHERE rules out every row. One in LIMIT is worked out first.
	ScansBeforeSubqueries bool

	// OrderHidesOuterNames is true if a subquery's ORDER BY cannot name a column of the
	// outer statement. Such an engine must let a derived table in the subquery name it.
	OrderHidesOuterNames bool

	// WhereSeesAliases is true if WHERE may name an alias of the select list.
	WhereSeesAliases bool

	// UnionChangesTypes is true if a UNION of like columns may have another type,
	// as when an ENUM becomes text. Such an engine must not have ErrorAbortsTx.
	UnionChangesTypes bool

	// NullIsText is true if a UNION may take a bare NULL for text.
	NullIsText bool

	// CaseLosesCollation is true if a CASE does not compare as the column that it yields does.
	CaseLosesCollation bool

	// NoLimit is set if a session's setting can cut short a SELECT that has no
	// LIMIT. It is a LIMIT that overrides the setting and keeps every row.
	NoLimit string

	// GetSelectLimit reads that setting. SetSelectLimit, followed by a number, changes it.
	GetSelectLimit, SetSelectLimit string

	// ErrorAbortsTx is true if any error aborts the transaction that it happens in.
	ErrorAbortsTx bool

	// LockIsolation is the level at which a transaction that takes a lock sees
	// what the lock's last holder wrote.
	LockIsolation sql.IsolationLevel

	// ReadOnlySession is set if DDL commits a read-only transaction and so escapes
	// it. It is a statement that makes the whole session read-only.
	ReadOnlySession string

	// BigSortHint is the optimizer hint that cures [OutOfSortMemory].
	BigSortHint string

	// ScanHint follows a table's name to have it read in its own order, not an index's.
	ScanHint string

	// CountName is the name of the result column of a bare count(*).
	CountName string

	// RowTime is roughly how long ranking one row takes.
	RowTime time.Duration

	// StandbyProbe, if not "", is a statement that tells whether the server is a
	// standby, to which nobody can write.
	StandbyProbe string

	// ModeProbe is set if a session's settings change how SQL is read. It is a
	// statement with one row, and ModeSigns interprets each of its columns.
	ModeProbe string
	ModeSigns []ModeSign

	// Servers lists the products that speak the dialect. The first that matches counts.
	Servers []Server

	// Fingerprint is set if the engine has no version(). It is a statement that
	// fails on every other engine.
	Fingerprint string
}

// A ModeSign says that Mode is set if a column of the mode probe holds Text.
type ModeSign struct {
	Text string
	Mode sqlparse.Mode
}

// ReadMode interprets the row of the mode probe.
func (t *Traits) ReadMode(row []driver.Value) (mode sqlparse.Mode) {
	for i, sign := range t.ModeSigns {
		if i < len(row) && AsText(row[i]) == sign.Text {
			mode |= sign.Mode
		}
	}
	return mode
}

// A Server is a product, and the oldest release of it that docs/versions.md supports.
type Server struct {
	Name, Oldest string

	// Version finds the release in the result of version().
	Version *regexp.Regexp
}

// An ErrorClass is a kind of failure that Sauna reacts to.
type ErrorClass uint8

// The classes.
const (
	Unclassified    ErrorClass = iota
	Timeout                    // the server gave up on a statement, or on its wait for a lock
	OutOfSortMemory            // the rows were too large to sort
	MissingIndex               // a hint names an index that is not there
	SubqueryRefused            // the statement may not name its table twice, or read its key
	TooManyRows                // a subquery that stands for a value has several rows
	NoSuchFunction             // the engine was built without a function
	Deadlock                   // the server rolled back the transaction, and later statements will not say so
	LockTimeout                // a wait for a lock ended, which on some servers does the same
	Denied                     // the user lacks a privilege
	UnknownColumn              // no table has a column of that name
	AmbiguousColumn            // several tables have
)
