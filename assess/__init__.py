"""Fish stock assessment, from one YAML file to catch advice.

`assess.Model` fits a model in memory, and `assess.api` has the commands, with their run folders.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from assess.core.errors import AssessError
    from assess.pipeline.in_memory import Fit, Model

__all__ = ["AssessError", "Fit", "Model"]
__version__ = "0.1.0"

_HOMES = {"AssessError": "core.errors", "Fit": "pipeline.in_memory", "Model": "pipeline.in_memory"}


def __getattr__(name: str) -> Any:
    """These are imported when they are first used, so that `assess --help` stays quick."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
