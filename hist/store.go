package hist

import "github.com/sauna-sql/sauna/internal/statstore"

// A Store holds statistics in memory, for an application that cannot or would
// rather not write to its database. Give it to the refresh and to the driver.
//
// The zero Store is empty and ready. It is safe for concurrent use, and must
// not be copied. Use one for each server: it tells databases apart only by name.
type Store statstore.Memory
