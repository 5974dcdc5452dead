"""Tables that have a column `sex` where the model has two."""

from collections.abc import Iterator

from assess.core.stages import Table
from assess.core.text import Text


def by_sex(table: Table, key: str = "dataset") -> Iterator[tuple[str, str, Table]]:
    """The rows of each value of `key`, and of each sex. That is "" for both together."""
    for (name, sex), rows in table.assign(sex=table.get("sex", "")).groupby([key, "sex"], sort=False):
        yield name, sex, rows


def with_sex(name: Text | str, sex: str) -> Text | str:
    """A title."""
    return {"female": Text("{name}, females", name=name), "male": Text("{name}, males", name=name)}.get(sex, name)
