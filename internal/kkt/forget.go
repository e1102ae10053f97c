package kkt

// Forget drops what earlier matrices taught about pivots and keeps the memory, so
// that the System gives the same bits as a new one.
func (s *System) Forget() {
	t := &s.strategy
	t.following, t.finished, t.followed, t.led, t.patience, t.level = false, false, 0, 0, 1, 0
	s.ready = false
}
