package nlp

// IsCompiled lets the tests that build models see which problems are spared a diagnosis.
func (p *Problem) IsCompiled() bool { return p.isCompiled() }
