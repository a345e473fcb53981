package rowcopy

import "strings"

// A Collation tells which labels a server takes for equal, as far as that is known.
type Collation struct {
	// Bytewise is true if labels are equal only when their bytes are, but for any padding.
	Bytewise bool

	// Plain is true if labels of printable ASCII are equal only when they are so but for
	// any padding and, with FoldsCase, letter case.
	Plain, FoldsCase bool

	// Pads is true if trailing spaces mean nothing.
	Pads bool

	// TellsBlobs is true if a label does not equal the same bytes when they are bound as a blob.
	TellsBlobs bool

	// IsUUID is true for labels that are UUIDs, of which only the usual spelling is known.
	IsUUID bool

	// Classes gives each of the table's labels one that the server takes it to equal, the
	// same for all that are equal. It is set if the fields above leave some label open.
	Classes map[string]string
}

// Canonical returns text that is the same for all the labels that equal this one. It
// reports false if those are not known.
func (c *Collation) Canonical(label string) (string, bool) {
	if c.Classes != nil {
		class, ok := c.Classes[label]
		return class, ok
	}
	if c.Pads {
		label = strings.TrimRight(label, " ")
	}
	switch {
	case c.IsUUID:
		return strings.ToLower(label), len(label) == 36 && label[8] == '-' && label[13] == '-' && label[18] == '-' && label[23] == '-'
	case c.Bytewise:
		return label, true
	case !c.Plain || strings.ContainsFunc(label, func(r rune) bool { return r < ' ' || r > '~' }):
		return "", false
	case c.FoldsCase:
		return strings.ToLower(label), true
	}
	return label, true
}
