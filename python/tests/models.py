"""Models whose answers are known without a solver."""

import pyomo.environ as pyo


def disc(sign=1):
    """Minimises 3x + y on x² + y² ≤ 25 with x ≥ -4.

    At (-4, -3), (3, 1) = dual·(-8, -6) + (z, 0), so dual = -1/6 and z = 5/3. sign=-1 maximises the opposite.
    """
    m = pyo.ConcreteModel()
    m.x = pyo.Var(bounds=(-4, None))
    m.y = pyo.Var(bounds=(None, 10))
    m.rim = pyo.Constraint(expr=m.x**2 + m.y**2 <= 25)
    m.cost = pyo.Objective(expr=sign * (3 * m.x + m.y), sense=pyo.minimize if sign > 0 else pyo.maximize)
    for name in ("dual", "ipopt_zL_out", "ipopt_zU_out"):
        m.add_component(name, pyo.Suffix(direction=pyo.Suffix.IMPORT))
    return m


def infeasible():
    m = disc()
    m.far_away = pyo.Constraint(expr=m.x + m.y >= 100)
    return m


def unbounded():
    m = disc()
    m.rim.deactivate()
    return m


def undefined():
    m = disc()
    m.no_root = pyo.Constraint(expr=pyo.sqrt(-1 - m.x**2) <= 1)
    return m


def stalling():
    """The infimum, at x = 1, is not attained, and the slope there is -1."""
    m = pyo.ConcreteModel()
    m.x = pyo.Var(initialize=0)
    m.cost = pyo.Objective(expr=pyo.Expr_if(m.x < 1, -m.x, 5 + m.x))
    return m


def valley(n=20_000):
    """A chained Rosenbrock function, which takes more than n iterations from this start."""
    m = pyo.ConcreteModel()
    x = m.x = pyo.Var(range(n), initialize=lambda _, i: 1 if i % 2 else -1.2)
    m.cost = pyo.Objective(expr=sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(n - 1)))
    return m
