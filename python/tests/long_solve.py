"""Starts a solve that lasts until it is interrupted, and prints what became of it."""

import sys

import interfaces
import models
import pyomo.environ as pyo
from pyomo.contrib.solver.common.util import NoOptimalSolutionError

m = models.valley()
start = pyo.value(m.cost)
settings = {"raise_exception_on_nonoptimal_result": True} if sys.argv[1] == "raising" else {}
solve = interfaces.classic if sys.argv[1] == "classic" else interfaces.contrib
try:
    condition = solve(m, tee=True, options={"max_iter": 10**9}, **settings).condition
except NoOptimalSolutionError:
    condition = "raised"
print("ended", condition, pyo.value(m.cost) < start)
