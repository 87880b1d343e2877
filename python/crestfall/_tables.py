"""The library's tables as pandas has them."""

import re
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from pandas import DataFrame

    from ._native import _Table


def frame(data: Any, columns: list[str] | None = None) -> "DataFrame":
    # Imported here, since it would be most of the command line's time to start.
    import pandas

    return pandas.DataFrame(data, columns=columns)


def frame_of(table: "_Table") -> "DataFrame":
    """An empty cell is NaN, as `pandas.read_csv` has it; but a user's text stays text."""
    return frame({name: _column(name, kind, cells) for name, kind, cells in table})


def _column(name: str, kind: str, cells: list[Any]) -> object:
    if kind == "text":
        return _of_text(name, cells)
    if kind == "number" or None in cells:
        return np.array(cells, np.float64)
    # A count of samples can pass 2⁶³.
    return np.array(cells, np.int64 if max(cells, default=0) < 2**63 else object)


def _of_text(name: str, cells: list[str | None]) -> object:
    is_users = name == "case" or "." in name
    if name != "case" and cells and set(cells) <= {"true", "false"}:
        return np.array(cells) == "true"
    # A list of numbers, such as the side information, that has one in each row.
    if (
        not is_users
        and cells
        and all(re.fullmatch(r"-?\d+", cell or "") for cell in cells)
    ):
        return np.array(cells).astype(np.int64)
    return [np.nan if cell is None else cell for cell in cells]
