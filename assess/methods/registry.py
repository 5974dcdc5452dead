"""The methods, by the name that a config gives under `method`."""

from importlib import import_module
from typing import Any

from assess.core.stages import Method

METHODS = {
    "integrated": "assess.methods.integrated.method:METHOD",
}


def resolve(dotted: str) -> Any:
    """Import what "module:name" names."""
    module, name = dotted.split(":")
    return getattr(import_module(module), name)


def method(name: str) -> Method:
    """One method. This imports its config, and none of its equations."""
    return resolve(METHODS[name])
