"""The library's figures on matplotlib's axes."""

import json
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKERS = 32


def draw(charts: list[str], which: int | str, ax: "Axes | None") -> "Axes":
    panel = _choose([p for chart in charts for p in json.loads(chart)["panels"]], which)
    ax = ax or _new_axes()
    if panel["caption"]:
        ax.set_title(_literal(panel["caption"]))
    ax.set_xlabel(_literal(panel["x"]["label"]))
    ax.set_ylabel(_literal(panel["y"]["label"]))
    if panel["x"]["is_logarithmic"]:
        ax.set_xscale("log")
    if panel["y"]["is_logarithmic"]:
        ax.set_yscale("log")
    names = panel["y"]["names"]
    if names:
        ax.set_yticks(range(len(names)), [_literal(name) for name in names])
        ax.set_ylim(len(names) - 0.4, -0.6)
    for series in panel["series"]:
        _draw_series(ax, series, is_across=bool(names))
    if any(series["bounds"] for series in panel["series"]):
        _draw_bounds(ax, [], "black", bool(names), "none seen: 95% upper bound")
    if panel["x"]["is_logarithmic"]:
        # Whole decades, since labels between them would overprint.
        low, high = np.log10(ax.get_xlim())
        ax.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        ax.tick_params(axis="x", which="minor", labelbottom=False)
    if panel["x"]["range"]:
        ax.set_xlim(*panel["x"]["range"])
    if panel["y"]["range"]:
        ax.set_ylim(*panel["y"]["range"])
    ax.grid(True, color="0.87")
    if any(series["label"] or series["bounds"] for series in panel["series"]):
        ax.legend(fontsize="small")
    return ax


def _choose(panels: list[Any], which: int | str) -> Any:
    parts = [(own["caption"], own["y"]["label"], own["x"]["label"]) for own in panels]
    labels = [" / ".join(filter(None, words)) for words in parts]
    for number, label in enumerate(labels):
        if which == number or (
            isinstance(which, str) and which.lower() in label.lower()
        ):
            return panels[number]
    listed = "; ".join(f"{number} is {label}" for number, label in enumerate(labels))
    raise InputError(
        f"there is no panel {which!r}",
        f"give a number, or a word of an axis: {listed}"
        if panels
        else "these results have no figure; sweep a key, give more symbols, or read `table`",
    )


def _new_axes() -> "Axes":
    try:
        from matplotlib import pyplot
    except ModuleNotFoundError as error:
        raise ImportError("`plot` needs matplotlib: pip install matplotlib") from error
    return pyplot.subplots(layout="constrained")[1]


def _draw_series(ax: "Axes", series: Any, is_across: bool) -> None:
    from matplotlib.lines import Line2D

    colour = series["colour"]
    x, y = _columns(series["points"], 2)
    outline = series["marker"]
    line = Line2D(
        x,
        y,
        label=_literal(series["label"]),
        color=colour,
        linewidth=series["width"],
        linestyle=(0, series["dash"]) if series["dash"] else "-",
        marker=[(dx, -dy) for dx, dy in [*outline, outline[0]]] if outline else "",
        markersize=4.2
        * max((abs(part) for corner in outline or [] for part in corner), default=1),
        markevery=0.15 if len(x) > _MOST_MARKERS and series["width"] else None,
    )
    # A theory goes on where the results end, so the axes are not fitted to it; nor to intervals.
    (ax.add_artist if series["is_theory"] else ax.add_line)(line)
    if series["bounds"]:
        _draw_bounds(ax, series["bounds"], colour, is_across, "")
    fitted = ax.dataLim.frozen()
    at, low, high = _columns(series["band"], 3)
    if is_across:
        ax.hlines(at, low, high, color=colour)
    elif series["band"]:
        ax.fill_between(at, low, high, color=colour, alpha=0.17, linewidth=0)
        ax.dataLim.set(fitted)
    ax.autoscale_view()


def _draw_bounds(
    ax: "Axes", places: Any, colour: str, is_across: bool, label: str
) -> None:
    arrow = "<" if is_across else "v"
    ax.plot(*_columns(places, 2), arrow, color=colour, fillstyle="none", label=label)


def _columns(rows: list[list[float | None]], count: int) -> Any:
    return np.array(rows, np.float64).reshape(-1, count).T


def _literal(text: str) -> str:
    """A user's text must not be read as a formula."""
    return text.replace("$", r"\$")
