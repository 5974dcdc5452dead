"""Splits a function in two, so that what follows from a fit's data alone is worked out once, and not at each point.

XLA does this for a loop whose step it can see into, which it cannot where that step is one function of machine code.
"""

from collections.abc import Callable, Sequence
from typing import Any

import jax
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Var, jaxpr_as_fun

_WORTH_KEEPING = 48  # values; fewer are worked out again sooner than they are handed over

Arrays = Callable[..., Sequence[jax.Array]]


def hoisted(function: Arrays, varying: Sequence[Any], fixed: Sequence[Any]) -> tuple[Arrays, Arrays]:
    """`prepare` and `finish`, where function(*varying, *fixed) is finish(*varying, *fixed, *prepare(*fixed)).

    Args:
        varying, fixed: examples of the arguments, of which only the shapes matter.
    """
    traced = jax.make_jaxpr(function)(*varying, *fixed)
    whole = traced.jaxpr
    moving, given = set(whole.invars[: len(varying)]), set(whole.invars[len(varying) :])
    steady = set[Var]()
    for equation in whole.eqns:
        if moving.intersection(_variables(equation.invars)):
            moving.update(equation.outvars)
        elif given.intersection(_variables(equation.invars)):  # true constants stay where the compiler can see them
            given.update(equation.outvars)
            if equation.primitive.name != "broadcast_in_dim":  # which costs nothing where it is used
                steady.update(each for each in equation.outvars if each.aval.size >= _WORTH_KEEPING)
    later = _needed(whole.eqns, whole.outvars, steady)
    made = {each for equation in later for each in equation.outvars}
    used = [*(each for equation in later for each in _variables(equation.invars)), *_variables(whole.outvars)]
    kept = [each for each in dict.fromkeys(used) if each in steady and each not in made]

    def part(inputs: list[Var], outputs: Sequence[Any], equations: list[JaxprEqn]) -> Arrays:
        about = whole.debug_info._replace(arg_names=None, result_paths=None)
        return jaxpr_as_fun(
            ClosedJaxpr(Jaxpr(whole.constvars, inputs, outputs, equations, debug_info=about), traced.consts)
        )

    prepare = part(whole.invars[len(varying) :], kept, _needed(whole.eqns, kept, set()))
    return prepare, part([*whole.invars, *kept], whole.outvars, later)


def _variables(atoms: Sequence[Any]) -> list[Var]:
    return [each for each in atoms if isinstance(each, Var)]


def _needed(equations: Sequence[JaxprEqn], results: Sequence[Any], known: set[Var]) -> list[JaxprEqn]:
    """Those that lead to the results, from the arguments and from what is known."""
    wanted, found = set(_variables(results)) - known, []
    for equation in reversed(equations):
        if wanted.intersection(equation.outvars):
            found.append(equation)
            wanted.update(each for each in _variables(equation.invars) if each not in known)
    return found[::-1]
