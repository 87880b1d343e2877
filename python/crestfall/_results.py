"""What a run, a measurement and a reduction have found."""

import numbers
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import _native, _plotting
from ._arrays import Numbers, Tones
from ._errors import InputError
from ._tables import frame_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame


class ReadOut(NamedTuple):
    """A level in dB, and the ends of its 95% interval."""

    par_db: float
    ci_low_db: float
    ci_high_db: float


class _Tabled:
    _own: _native.Results | _native.Measurement | _native.Reduction

    @property
    def table_names(self) -> list[str]:
        """What `table` takes."""
        return self._own.table_names()

    def table(self, name: str) -> "DataFrame":
        """What the CSV file of that name holds: estimates to six digits, NaN if empty."""
        return frame_of(self._own.table(str(name)))


class _Drawn(_Tabled):
    _own: _native.Results | _native.Measurement

    def plot(self, ax: "Axes | None" = None, panel: int | str = 0) -> "Axes":
        """Draws one panel of the figures on `ax`, or else on new axes, and returns them.

        `panel` is its number, or a word of its axes, such as "sample".
        """
        return _plotting.draw(self._own.charts(), panel, ax)

    def _repr_svg_(self) -> str:
        return self._own.svg()


class Results(_Drawn):
    """What `run` or `merge` found. A notebook shows it as its figure.

    With a folder, tables and levels are read from its checkpoints, so keep those.

    Attributes:
        points: the number of points; 1, unless there is a sweep or cases.
        symbols: those of all points.
        symbols_resumed: of those, the ones that came from checkpoints.
        symbols_refined: the ones that could count, and so were made in f64 and reduced.
        seconds: the time that it took.
        stopped_by: as run.json has it, such as "symbols", "until" or "time-limit".
        conclusion: in a trade-off, the best point in words, or how near one came; else None.
    """

    _own: _native.Results

    def __init__(self, own: _native.Results) -> None:
        self._own = own
        self.points = own.points()
        self.symbols, self.symbols_resumed, self.symbols_refined = own.symbols()
        self.seconds = own.seconds()
        self.stopped_by = own.stopped_by()
        self.conclusion = own.conclusion()

    def read_out(
        self, stage: str, metric: str, probability: float, point: int = 0
    ) -> ReadOut:
        """The level that is exceeded with `probability`, at full precision.

        Args:
            stage: "unreduced", "reduced", or another of the table `summary`.
            metric: "symbol" or "sample": what the probability is the share of.
            point: of a sweep, as the tables number them.

        Raises:
            WithheldError: with the reason, if the counts do not support it.
        """
        if not isinstance(probability, numbers.Real) or not 0 < probability < 1:
            raise InputError(
                f"`probability` cannot be {probability!r}",
                "give a number between 0 and 1, such as 1e-7",
            )
        if point not in range(self.points):
            raise InputError(
                f"there is no point {point!r}",
                f"give a number from 0 to {self.points - 1}",
            )
        read = self._own.read_out(str(stage), str(metric), probability, int(point))
        return ReadOut(*read)

    def par_db(
        self, stage: str, metric: str, probability: float, point: int = 0
    ) -> float:
        """The level of `read_out`, without its interval."""
        return self.read_out(stage, metric, probability, point).par_db

    def __repr__(self) -> str:
        return (
            f"<Results of {self._own.description()}; {self.symbols:,} symbols in"
            f" {self.seconds:.1f} s; tables {', '.join(self.table_names)}>"
        )


class Measurement(_Drawn):
    """What `measure` found. A notebook shows it as its CCDF."""

    _own: _native.Measurement

    def __init__(self, own: _native.Measurement) -> None:
        self._own = own

    def __repr__(self) -> str:
        tables = ", ".join(self.table_names)
        return f"<Measurement of {self._own.description()}; tables {tables}>"


class Reduction(_Tabled):
    """What `reduce` made of n symbols. The table `par` has a row for each."""

    _own: _native.Reduction

    def __init__(self, own: _native.Reduction) -> None:
        self._own = own
        self._count, self._length, self._is_real = own.layout()

    @cached_property
    def tones(self) -> Tones:
        """What is sent, laid out as by `symbols`, on the scale of the input."""
        return self._own.tones().reshape(self._count, -1)

    @cached_property
    def samples(self) -> Numbers:
        """(n, NL), real or complex, with no prefix. The unreduced mean power is 1."""
        dtype = np.float64 if self._is_real else np.complex128
        samples = np.empty((self._count, self._length), dtype)
        self._own.copy_samples(samples.reshape(-1).view(np.float64))
        return samples

    def __repr__(self) -> str:
        tables = ", ".join(self.table_names)
        return f"<Reduction of {self._count:,} symbols; tables {tables}>"
