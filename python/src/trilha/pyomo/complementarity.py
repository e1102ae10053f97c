"""Presents Complementarity components to Pyomo's .nl writer as native conditions.

The form is that of Pyomo's mpec.nl transformation. That one fails on a range
paired with a free expression and on a fixed variable, and changes the model for good.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

from pyomo.common.modeling import unique_component_name
from pyomo.core import Block, Constraint, Suffix, Var, value
from pyomo.core.base.block import BlockData
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression, is_fixed
from pyomo.mpec import Complementarity


class _Side(NamedTuple):
    lower: float | None
    body: Any
    upper: float | None

    def finite_bounds(self) -> int:
        return (self.lower is not None) + (self.upper is not None)


@contextlib.contextmanager
def native_conditions(model: BlockData) -> Iterator[bool]:
    """Swaps the model's conditions for their .nl form, and back. Yields whether it has any."""
    components = list(model.component_objects(Complementarity, active=True))
    if not components:
        yield False
        return
    conditions = [data for component in components for data in component.values() if data.active]
    inactive = [data for component in components for data in component.values() if not data.active]
    pairs = Block([condition.name for condition in conditions])
    model.add_component(unique_component_name(model, "complementarity"), pairs)
    try:
        for condition in conditions:
            _build(pairs[condition.name], condition)
        for component in components:
            component.deactivate()
        yield True
    finally:
        for component in components:
            component.activate()
        for data in inactive:
            data.deactivate()
        helpers = [helper for pair in pairs.values() for helper in pair.component_data_objects((Var, Constraint))]
        for suffix in model.component_objects(Suffix, descend_into=False):
            for helper in helpers:
                suffix.clear_value(helper)
        model.del_component(pairs)


def _build(pair: BlockData, condition: Any) -> None:
    for relation in condition._args:
        if isinstance(relation, EqualityExpression):
            # It holds on its own, and leaves the other side free.
            pair.equality = Constraint(expr=relation)
            return
    bounded, other = sorted(map(_side, condition._args), key=_Side.finite_bounds, reverse=True)
    if bounded.finite_bounds() + other.finite_bounds() != 2:
        raise ValueError(f"complementarity condition {condition.name} must have exactly two finite bounds")

    # The file pairs a variable with a function that is ≥ 0 at its lower bound and ≤ 0 at its upper.
    function = other.body
    if other.finite_bounds():
        slack = other.body - other.lower if other.lower is not None else other.upper - other.body
        function = slack if bounded.lower is not None else -slack
    pair.variable = Var(bounds=(bounded.lower, bounded.upper))
    pair.function = Var()
    for helper, expression in [(pair.variable, bounded.body), (pair.function, function)]:
        helper.set_value(_start(expression), skip_validation=True)
    pair.variable_definition = Constraint(expr=pair.variable == bounded.body)
    pair.function_definition = Constraint(expr=pair.function == function)
    # The writer drops a row without bounds, and replaces these by the two marks.
    pair.condition = Constraint(expr=pair.function >= 0)
    pair.condition._complementarity = (bounded.lower is not None) + 2 * (bounded.upper is not None)
    pair.condition._vid = id(pair.variable)


def _side(relation: Any) -> _Side:
    if isinstance(relation, RangedExpression):
        lower, body, upper = relation.args
    elif isinstance(relation, InequalityExpression):
        left, right = relation.args
        if is_fixed(right):
            lower, body, upper = None, left, right
        else:
            lower, body, upper = (left, right, None) if is_fixed(left) else (0, right - left, None)
    else:
        lower, body, upper = None, relation, None
    return _Side(_finite(lower), body, _finite(upper))


def _finite(bound: Any) -> float | None:
    number = None if bound is None else float(value(bound))
    return None if number in (float("inf"), float("-inf")) else number


def _start(expression: Any) -> float | None:
    try:
        start = value(expression, exception=False)
    except (ArithmeticError, ValueError):
        return None
    return start if isinstance(start, (int, float)) else None
