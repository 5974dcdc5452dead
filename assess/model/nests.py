"""Named tuples and dicts of arrays, taken as one value. JAX has the same, and `status` and `cba` do not import it."""

from collections.abc import Callable
from typing import Any


def map_leaves(function: Callable[..., Any], nest: Any, *others: Any) -> Any:
    """Apply `function` to all that is not a tuple, a dict or None, in order, and keep the nesting.

    With `others`, which are nested alike, it takes a leaf of each.
    """
    if nest is None:
        return None
    if isinstance(nest, dict):
        return {name: map_leaves(function, item, *(each[name] for each in others)) for name, item in nest.items()}
    if isinstance(nest, tuple):
        items = [map_leaves(function, *together) for together in zip(nest, *others, strict=True)]
        return type(nest)(*items) if hasattr(nest, "_fields") else tuple(items)
    return function(nest, *others)


def leaves(nest: Any) -> list[Any]:
    """The leaves of a nest, in order."""
    found: list[Any] = []
    map_leaves(found.append, nest)
    return found


def rows(nest: Any, index: Any) -> Any:
    """The same rows of every leaf. A leaf with one row holds for all, and stays so unless one row is asked for."""
    return map_leaves(
        lambda leaf: leaf[index] if len(leaf) > 1 else leaf[0] if isinstance(index, int) else leaf,
        nest,
    )
