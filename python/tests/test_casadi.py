import pytest

import trilha

casadi = pytest.importorskip("casadi")


@pytest.mark.skipif(not casadi.has_nlpsol("ampl"), reason="this build of CasADi has no ampl plugin")
def test_ampl_plugin():
    """The model of models.disc. CasADi's multipliers have the opposite sign."""
    x, y = casadi.SX.sym("x"), casadi.SX.sym("y")
    problem = {"x": casadi.vertcat(x, y), "f": 3 * x + y, "g": x**2 + y**2}
    solver = casadi.nlpsol("solver", "ampl", problem, {"solver": trilha.executable()})
    solution = solver(x0=[0, 0], lbx=[-4, -casadi.inf], ubg=25)
    assert solution["x"].elements() == pytest.approx([-4, -3])
    assert float(solution["lam_g"]) == pytest.approx(1 / 6)
