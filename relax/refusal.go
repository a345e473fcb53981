package relax

import "strconv"

// A RefusalError says why Sauna will not run a search as it was given: its SQL,
// annotation, options or arguments are at fault, and trying again will not help.
// The connection and its transaction stay usable.
//
// Find it with [errors.As]. A failure of the server or of the connection is
// never a RefusalError.
type RefusalError struct {
	// Offset counts bytes from the start of the statement. It is -1 if the cause
	// has no position, as an option has none.
	Offset int

	// Msg names the cause. It never holds the value of an argument.
	Msg string
}

func (e *RefusalError) Error() string {
	if e.Offset < 0 {
		return "sauna: " + e.Msg
	}
	return "sauna: offset " + strconv.Itoa(e.Offset) + ": " + e.Msg
}
