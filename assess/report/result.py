"""All that views and figures see of a run."""

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

from assess.core.stages import Notice, Tables
from assess.io.run_folder import StoredStage


class Result(Protocol):
    """The stages that have run, and the config that they follow from."""

    @property
    def config(self) -> Any:
        """The method's own subclass of `Config`."""

    @property
    def asked(self) -> Sequence[str]:
        """The stages that the command named."""

    @property
    def stages(self) -> Mapping[str, StoredStage]:
        """Those, and the ones that they need."""

    @property
    def tables(self) -> Mapping[str, Tables]:
        """DataFrames by stage and name."""

    @property
    def warnings(self) -> Sequence[Notice]:
        """Those of all the stages."""
