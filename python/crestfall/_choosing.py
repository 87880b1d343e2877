"""Choosing the reserved tones: how many, and which."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from . import _native
from ._gathering import Methods, PathLike
from ._progress import Progress
from ._request import Overrides, Request, Scenario
from ._tables import frame_of

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Recipe:
    """What `design` worked out.

    Attributes:
        table: design.csv, with a row for each number of tones.
        reserved, target_db, tone_limit_db: what it recommends.
        unreduced_db: the PAR with no reduction.
        symbol_probability: the share of symbols that all the levels are exceeded by.
        crest_factors: the peak over the RMS voltage, unreduced and at the target.
        supply_savings: the share of a line driver's supply power that is saved, if that
            goes as the voltage, and if it goes as its square.
        notes: what a loading table, a mask or filters mean for it.
    """

    table: "DataFrame" = field(repr=False)
    reserved: int
    target_db: float
    tone_limit_db: float
    unreduced_db: float
    symbol_probability: float
    crest_factors: tuple[float, float]
    supply_savings: tuple[float, float]
    notes: list[str]


class ToneSet(NamedTuple):
    """What `tones` found. A sidelobe is the kernel's largest value off its peak of 1."""

    tones: list[int]
    sidelobe: float
    best_random_sidelobe: float
    median_random_sidelobe: float


def design(
    scenario: Scenario,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    reserved: int | Iterable[int] | None = None,
    average_limit_db: float | None = None,
    peak_limit_db: float | None = None,
    sample_probability: float | None = None,
    target_db: float | None = None,
    out: PathLike | None = None,
) -> Recipe:
    """What reserved tones can reach under limits on their power, with no simulation.

    Args:
        reserved: the numbers of tones to compare; by default up to 30.
        average_limit_db: a reserved tone's mean power against a data tone's; by default -10.
        peak_limit_db: its power in any one symbol; by default 4.8.
        sample_probability: the share of unreduced samples that may clip; by default 1e-7.
        target_db: recommends the fewest tones that reach this PAR.
    """
    request = Request(methods).about(scenario, set)
    table, recipe = request.send(
        _native.design,
        reserved=reserved,
        average_limit_db=average_limit_db,
        peak_limit_db=peak_limit_db,
        sample_probability=sample_probability,
        target_db=target_db,
        out=out,
    )
    return Recipe(frame_of(table), **recipe)


def tones(
    scenario: Scenario,
    count: int,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    seed: int = 1,
    rate_loss: float | None = None,
) -> ToneSet:
    """Searches for `count` tones to reserve, whose kernel has low sidelobes.

    With `rate_loss`, they carry at most that share of the bits.
    """
    request = Request(methods).about(scenario, set)
    return ToneSet(
        *request.send(_native.tones, count=count, seed=seed, rate_loss=rate_loss)
    )


def rank(
    scenario: Scenario,
    count: int,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    symbols: float | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> "DataFrame":
    """Tries every set of `count` tones of a small system, by default on 500 `symbols`.

    It returns ranking.csv, the best set first.
    """
    request = Request(methods, progress).about(scenario, set)
    return frame_of(request.send(_native.rank, count=count, symbols=symbols, out=out))
