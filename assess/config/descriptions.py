"""The docstrings of a section's keys, as descriptions in its JSON schema.

Pydantic's `use_attribute_docstrings` reads them as each class is made, which slows the start of every command.
"""

import ast
import inspect
import sys
from functools import cache
from itertools import pairwise
from typing import Any


def describe_keys(schema: dict[str, Any], section: Any) -> None:
    """Give each key the docstring that follows it, in the class that last declares it."""
    for name, field in section.model_fields.items():
        owner = next(each for each in section.__mro__ if name in inspect.get_annotations(each))
        if text := _docstrings(owner.__module__).get((owner.__name__, name)):
            schema["properties"][field.alias or name].setdefault("description", text)


@cache
def _docstrings(module: str) -> dict[tuple[str, str], str]:
    """By class and attribute."""
    found = {}
    for node in ast.walk(ast.parse(inspect.getsource(sys.modules[module]))):
        for pair in pairwise(node.body) if isinstance(node, ast.ClassDef) else ():
            match pair:
                case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(value=ast.Constant(value=str(text))):
                    found[node.name, name] = inspect.cleandoc(text)  # type: ignore[attr-defined]
    return found
