package statcache

// Key returns text that is the same for two sessions only if names meant the
// same on both, as of the last Find.
func (s *Session) Key() string { return s.scope }
