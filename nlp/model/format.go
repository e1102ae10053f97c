package model

// String returns e as a formula in the names of its model, such as
// "2*x[0]^2 - exp(y)/(p + 1)". Constant factors are joined and shared parts are
// repeated. A formula of more than 10,000 bytes is cut, and ends in "…".
func (e Expr) String() string {
	if e.fault != sound {
		return "invalid(" + e.fault.errorIn("").Detail + ")"
	}
	variables, parameters := e.owner.spelledNames()
	return e.graph().Format(e.ref, variables, parameters)
}

// spelledNames keeps its lists, so that printing many expressions takes linear time.
func (m *Model) spelledNames() (variables, parameters []string) {
	if m == nil {
		return nil, nil
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.spelled.variables == nil {
		m.spelled.variables = m.variableNames.list("x")
	}
	if m.spelled.parameters == nil {
		m.spelled.parameters = m.parameterNames.list("p")
	}
	return m.spelled.variables, m.spelled.parameters
}
