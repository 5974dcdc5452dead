"""The methods. Each package here is one, under the name that a config gives as `method`."""

import pkgutil
from importlib import import_module
from pathlib import Path
from typing import Any

from assess.core.stages import Method

METHODS = [module.name for module in pkgutil.iter_modules([str(Path(__file__).parent)]) if module.ispkg]


def resolve(dotted: str) -> Any:
    """Import what "module:name" names."""
    module, name = dotted.split(":")
    return getattr(import_module(module), name)


def method(name: str) -> Method:
    """One method. This imports its config, and none of its equations."""
    return resolve(f"{__package__}.{name}.method:METHOD")
