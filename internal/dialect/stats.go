package dialect

// Stats is the SQL that gathers, stores and reads statistics.
type Stats interface{}
