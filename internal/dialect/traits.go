package dialect

import "database/sql"

// Traits are the ways in which engines differ that code outside the dialects
// must allow for. The zero value of each is what most engines do.
type Traits struct {
	// DollarParams is true if placeholders are $1, $2 and so on. A question mark
	// is then an operator, and drivers ignore the names of arguments.
	DollarParams bool

	// UnnumberedParams is true if each placeholder takes an argument of its own.
	UnnumberedParams bool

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

	// UnderflowFails is true if a result too small for a double is an error.
	UnderflowFails bool

	// BetweenLosesRows is true if BETWEEN can miss rows that >= and <= find.
	BetweenLosesRows bool

	// NullLimit and NegativeLimit are true if such a LIMIT or OFFSET counts as absent.
	NullLimit, NegativeLimit bool

	// OffsetNeedsLimit is true if OFFSET is valid only after a LIMIT.
	OffsetNeedsLimit bool

	// NoLimit is set if a session's setting can cut short a SELECT that has no
	// LIMIT. It is a LIMIT that overrides the setting and keeps every row.
	NoLimit string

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

	// CountName is the name of the result column of a bare count(*).
	CountName string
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
	Deadlock                   // the server rolled back the transaction, and later statements will not say so
)
