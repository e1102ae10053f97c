"""Registers trilha with Pyomo's solver factories. Importing pyomo.environ imports this package."""

from pyomo.opt import SolverFactory
from pyomo.version import version_info

from trilha.pyomo.classic import ClassicTrilha

_DESCRIPTION = "The trilha solver for nonlinear programs"

SolverFactory.register("trilha", doc=_DESCRIPTION)(ClassicTrilha)

# Each earlier release has other internals in pyomo.contrib.solver.
if version_info >= (6, 11):
    from pyomo.contrib.solver.common.factory import SolverFactory as ContribSolverFactory

    from trilha.pyomo.contrib import Trilha

    ContribSolverFactory.register("trilha", legacy_name="trilha_v2", doc=_DESCRIPTION)(Trilha)
