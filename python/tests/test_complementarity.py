import io
import itertools
import random

import pyomo.environ as pyo
import pytest
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.mpec import Complementarity, complements
from pytest import approx

from trilha.pyomo.complementarity import native_conditions


def pair_model(condition):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(), pyo.Var()
    m.cost = pyo.Objective(expr=(m.x - 1) ** 2 + (m.y - 2) ** 2)
    m.pair = Complementarity(expr=complements(*condition(m.x, m.y)))
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    return m


def description(m):
    text = io.StringIO()
    m.pprint(ostream=text)
    return text.getvalue()


def either(a, b):
    return a >= 0 and b >= 0 and a * b == 0


def mixed(x, f):
    return (x == 0 and f >= 0) or (0 < x < 2 and f == 0) or (x == 2 and f <= 0)


# Each condition with its meaning.
FORMS = [
    (lambda x, y: (x >= 0, y >= 1), lambda x, y: either(x, y - 1)),
    (lambda x, y: (x <= 1, y >= 0), lambda x, y: either(1 - x, y)),
    (lambda x, y: (x + y >= 1, y <= 2), lambda x, y: either(x + y - 1, 2 - y)),
    (lambda x, y: (x <= 0, x * y <= 2), lambda x, y: either(-x, 2 - x * y)),
    (lambda x, y: (x <= y, y >= 2 * x), lambda x, y: either(y - x, y - 2 * x)),
    (lambda x, y: (pyo.inequality(0, x, 2), y), mixed),
    (lambda x, y: (y - x, pyo.inequality(0, x, 2)), lambda x, y: mixed(x, y - x)),
]


@pytest.mark.parametrize(("condition", "meaning"), FORMS)
def test_the_file_means_what_the_model_does(condition, meaning):
    for x, y in itertools.product(range(-2, 4), repeat=2):
        m = pair_model(condition)
        m.x.value, m.y.value = x, y
        with native_conditions(m):
            m.write("pair.nl", io_options={"symbolic_solver_labels": True})
        with open("pair.nl") as file:
            lines = [line.split("#")[0].split() for line in file]
        with open("pair.col") as file:
            function = next(j for j, name in enumerate(file) if name.strip().endswith(".function"))
        (variable,) = (int(line[2]) - 1 for line in lines[lines.index(["r"]) + 1 :][:3] if line[0] == "5")
        start = {int(j): float(v) for j, v in lines[lines.index(["x4"]) + 1 :][:4]}
        kind, *limits = map(float, lines[lines.index(["b"]) + 1 + variable])
        lower, upper = {0: limits, 1: [-1e9, *limits], 2: [*limits, 1e9]}[kind]
        v, f = start[variable], start[function]
        assert (min(max(v - f, lower), upper) == v) == meaning(x, y), (x, y)


def test_the_model_is_left_as_it_was():
    m = pair_model(FORMS[0][0])
    m.many = Complementarity(range(3), rule=lambda m, i: complements(m.x >= i, m.y >= 0))
    m.many[1].deactivate()
    m.none = Complementarity([])
    before = description(m)
    with native_conditions(m):
        assert sorted(m.complementarity) == ["many[0]", "many[2]", "pair"]
        m.write("pair.nl")
    assert description(m) == before


def test_a_bad_condition_is_named(solve):
    m = pair_model(lambda x, y: (x >= 0, y))
    before = description(m)
    with pytest.raises(ValueError, match="pair must have exactly two finite bounds"):
        solve(m)
    assert description(m) == before


def test_an_equality_needs_no_pair(solve):
    m = pair_model(lambda x, y: (x + y == 1, y))
    solve(m)
    assert (m.x.value, m.y.value) == approx((0, 1), abs=1e-6)
    assert not m.dual


class TestSolves:
    def test_again_after_a_change(self, solve, caplog):
        m = pair_model(lambda x, y: (x >= 0, y >= 0))
        m.floor = pyo.Constraint(expr=m.y >= 1)
        assert solve(m).condition == "optimal"
        assert (m.x.value, m.y.value) == approx((0, 2), abs=1e-6)
        m.y.fix(0)
        del m.dual[m.floor], m.floor
        assert solve(m).condition == "optimal"
        assert m.x.value == approx(1, abs=1e-6)
        assert not caplog.records

    def test_loading_later(self):
        m = pair_model(lambda x, y: (x >= 0, y >= 3))
        m.x.setub(0.5)
        m.floor = pyo.Constraint(expr=m.x >= 0.25)
        m.solutions.load_from(pyo.SolverFactory("trilha").solve(m, load_solutions=False))
        assert (m.x.value, m.y.value) == approx((0.5, 3), abs=1e-6)
        m.x.value = None
        SolverFactory("trilha").solve(m, load_solutions=False).solution_loader.load_vars()
        assert m.x.value == approx(0.5, abs=1e-6)

    def test_projection_on_a_box(self, solve):
        """0 ≤ x ≤ 2 ⟂ x - target holds only at the target, clipped."""
        targets = random.Random(1).choices([-3, -0.5, 0.25, 1.5, 2.5, 7], k=12)
        m = pyo.ConcreteModel()
        m.x = pyo.Var(range(12))
        m.clip = Complementarity(
            range(12), rule=lambda m, i: complements(pyo.inequality(0, m.x[i], 2), m.x[i] - targets[i])
        )
        assert solve(m).condition == "optimal"
        assert [x.value for x in m.x.values()] == approx([min(max(t, 0), 2) for t in targets], abs=1e-6)
