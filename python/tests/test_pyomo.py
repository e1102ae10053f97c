import importlib.metadata
import logging

import interfaces
import models
import pyomo.environ as pyo
import pyomo.kernel as pmo
import pytest
from pyomo.common.errors import ApplicationError
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pytest import approx

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_available_with_the_wheels_version(factory):
    solver = factory("trilha")
    assert solver.available()
    assert ".".join(map(str, solver.version())) == importlib.metadata.version("trilha")


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("scaled", [False, True])
def test_multipliers(solve, sign, scaled, caplog):
    m = models.disc(sign)
    if scaled:
        m.scaling_factor = pyo.Suffix(direction=pyo.Suffix.EXPORT)
        m.scaling_factor.update([(m.x, 30), (m.rim, 0.02), (m.cost, 7)])
    assert solve(m).condition == "optimal"
    assert (m.x.value, m.y.value) == approx((-4, -3))
    assert (m.dual[m.rim], m.ipopt_zL_out[m.x]) == approx((-sign / 6, sign * 5 / 3))
    assert m.ipopt_zU_out[m.y] == approx(0, abs=1e-6)
    assert not caplog.records


def test_dual_of_a_row_that_a_presolve_would_remove(solve):
    m = models.disc()
    m.pin = pyo.Constraint(expr=m.x == 3)
    solve(m)
    assert (m.dual[m.rim], m.dual[m.pin]) == approx((-1 / 8, 3.75))


def test_results_of_the_new_interface():
    m = models.disc()
    results = SolverFactory("trilha").solve(m, load_solutions=False, threads=1)
    assert m.x.value is None
    assert (results.solver_name, results.incumbent_objective) == ("trilha", approx(-15))
    assert results.solution_loader.get_reduced_costs()[m.x] == approx(5 / 3)


def test_the_new_interface_behind_the_classic_factory():
    m = models.disc()
    pyo.assert_optimal_termination(pyo.SolverFactory("trilha_v2").solve(m))
    assert m.dual[m.rim] == approx(-1 / 6)


def test_kernel_model():
    m = pmo.block()
    m.x = pmo.variable(lb=2)
    m.cost = pmo.objective(m.x**2)
    interfaces.classic(m)
    assert m.x.value == approx(2)


def test_warm_start(solve, caplog):
    m = models.disc()
    assert solve(m, warmstart=True).iterations > 1
    assert solve(m, warmstart=True, options={"max_iter": 1}).condition == "optimal"
    assert not caplog.records
    assert m.dual.direction == pyo.Suffix.IMPORT
    assert m.component("ipopt_zL_in") is None
    assert solve(m, options={"max_iter": 1}).condition == "maxIterations"


def test_warm_start_as_for_ipopt(solve):
    m = models.disc()
    solve(m)
    m.dual.direction = pyo.Suffix.IMPORT_EXPORT
    m.ipopt_zL_in = pyo.Suffix(direction=pyo.Suffix.EXPORT)
    m.ipopt_zL_in[m.x] = 5 / 3
    assert solve(m, options={"warm_start_init_point": "yes", "max_iter": 1}).condition == "optimal"


def test_infeasible_names_the_constraint(solve):
    answer = solve(models.infeasible())
    assert answer.condition == "infeasible"
    assert "far_away" in answer.message or "rim" in answer.message


def test_unbounded(solve):
    assert solve(models.unbounded()).condition == "unbounded"


def test_a_stall_keeps_the_best_point(solve):
    m = models.stalling()
    assert solve(m).condition == "minStepLength"
    assert m.x.value == approx(1, abs=1e-3)


def test_undefined_function_is_named(solve):
    answer = solve(models.undefined(), load_solutions=False)
    assert answer.condition == "internalSolverError"
    assert "no_root" in answer.message


def test_errors_give_the_cause(caplog):
    with pytest.raises(NoOptimalSolutionError, match="no_root"):
        SolverFactory("trilha").solve(models.undefined())
    with pytest.raises(ValueError, match="bad status"):
        interfaces.classic(models.undefined())
    assert [record.levelno for record in caplog.records if "no_root" in record.message] == [logging.ERROR]


def test_a_limit_gives_an_incumbent():
    m = models.valley(10)
    start = pyo.value(m.cost)
    results = SolverFactory("trilha").solve(
        m, solver_options={"max_iter": 3}, raise_exception_on_nonoptimal_result=False
    )
    assert results.incumbent_objective == approx(pyo.value(m.cost))
    assert results.incumbent_objective < start


@pytest.mark.parametrize("seconds", [0, 1e-6])
def test_time_limit(solve, seconds):
    assert solve(models.disc(), time_limit=seconds).condition == "maxTimeLimit"


def test_options(solve, tmp_path, monkeypatch):
    log = tmp_path / "a run's log.jsonl"
    options = {"OF_max_iter": 2, "log_file": log, "halt_on_ampl_error": True}
    assert solve(models.disc(), options=options, time_limit=float("inf")).iterations == 2
    assert log.stat().st_size > 0
    monkeypatch.setenv("trilha_options", "max_iter=1")
    assert solve(models.disc()).iterations == 1


def test_bad_option_is_named_and_leaves_no_files(solve, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    with pytest.raises(ApplicationError, match=r"max_iters.*nearest is max_iter"):
        solve(models.disc(), options={"max_iters": 5})
    solve(models.disc())
    assert not list(tmp_path.iterdir())


def test_output_only_when_asked(solve, capfd):
    solve(models.disc())
    assert capfd.readouterr() == ("", "")
    solve(models.disc(), tee=True)
    assert "Optimal Solution Found" in capfd.readouterr().out


def test_warnings_reach_the_user(solve):
    m = models.disc()
    m.y.domain = pyo.Integers
    with pytest.warns(UserWarning, match="integer"):
        solve(m)


def test_names_outside_ascii(solve):
    m = models.disc()
    m.raiz = pyo.Constraint(["pressão"], rule=lambda m, _: pyo.log(-1 - m.x**2) <= 1)
    assert "raiz[pressão]" in solve(m, load_solutions=False).message.replace("'", "")
