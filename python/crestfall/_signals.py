"""Symbols and samples, in and out."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import Numbers, Tones, flat, numbers
from ._errors import InputError
from ._gathering import Methods, PathLike
from ._progress import Progress
from ._request import Overrides, Request, Scenario
from ._results import Measurement, Reduction
from ._tables import frame_of
from ._values import listed

if TYPE_CHECKING:
    from pandas import DataFrame

# A matrix with more than this on both sides holds symbols, and not channels.
_USUAL_CHANNELS = 16


def symbols(
    scenario: Scenario,
    count: float,
    set: Overrides | None = None,
    *,
    first: float = 0,
) -> Tones:
    """The unreduced symbols `first` to `first + count - 1`: up to 2²⁷ values at a time.

    Returns:
        (count, N) complex, with tone k in column k as `ifft` takes them; for a real
        signal (count, N/2 + 1), as `irfft` does. A data tone has a mean power of 1.
    """
    request = Request().about(scenario, set)
    values, columns = request.send(_native.symbols, count=count, first=first)
    return values.reshape(-1, columns)


def write_symbols(
    scenario: Scenario, count: float, out: PathLike, set: Overrides | None = None
) -> None:
    """Writes the first `count` of the `symbols` to a .npy, .mat or .csv file."""
    Request().about(scenario, set).send(_native.write_symbols, count=count, out=out)


def reduce(
    scenario: Scenario,
    tones: ArrayLike | PathLike,
    set: Overrides | None = None,
    *,
    methods: Methods | None = None,
    tone_power: float | str | None = None,
    tone_order: str | None = None,
    symbols_in_rows: bool | None = None,
    select: str | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> Reduction:
    """Applies a scenario's method to your own symbols.

    Args:
        tones: one symbol, or a row for each, or a file. The columns are those of
            `symbols`; or else the used tones, or the data tones, rising.
        tone_power: the mean power of a data tone, if it is not 1; or "file" to take
            the mean of these symbols.
        tone_order: "bins" as `ifft` takes them, or "rising" as after `fftshift`.
        symbols_in_rows: False if each column is a symbol.
        select: the variable of a .mat or .npz file.

    The other arguments are those of `run`.
    """
    columns = None
    if not isinstance(tones, str | os.PathLike):
        rows = numbers(tones, "`tones`")
        if rows.ndim not in (1, 2) or not rows.size:
            raise InputError(
                f"`tones` has the shape {rows.shape}", "give a row for each symbol"
            )
        rows = rows.T if symbols_in_rows is False else rows
        tones, columns, symbols_in_rows = (
            flat(rows, np.complex128),
            rows.shape[-1],
            None,
        )
    request = Request(methods, progress).about(scenario, set)
    reduction = request.send(
        _native.reduce,
        tones=tones,
        columns=columns,
        tone_power=tone_power,
        tone_order=tone_order,
        symbols_in_rows=symbols_in_rows,
        select=select,
        out=out,
    )
    return Reduction(reduction)


class Cancellation(NamedTuple):
    """What `cancel_peaks` did.

    Attributes:
        samples: on the input's scale, with a column for each channel if there are
            several; None if they went to a folder.
        table: cancellation.csv.
    """

    samples: Numbers | None
    table: "DataFrame"


def cancel_peaks(
    scenario: Scenario,
    samples: ArrayLike | PathLike,
    set: Overrides | None = None,
    *,
    sample_rate: float | None = None,
    iq: bool | None = None,
    select: str | None = None,
    format: str | None = None,
    decimal_commas: bool | None = None,
    header: bool | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> Cancellation:
    """Applies a scenario's `peak-cancel` to a recording, against its own mean power.

    With `out`, the samples go there as SigMF and may be of any length. The other
    arguments are those of `measure`.
    """
    if not isinstance(samples, str | os.PathLike):
        samples = numbers(samples, "`samples`")
    request = Request(progress=progress, unit="samples").about(scenario, set)
    with _readable(samples, select) as recording:
        table, channels, is_complex = request.send(
            _native.cancel_peaks,
            samples=recording,
            sample_rate=sample_rate,
            iq=iq,
            select=select,
            format=format,
            decimal_commas=decimal_commas,
            header=header,
            out=out,
        )
    if not channels:
        return Cancellation(None, frame_of(table))
    reduced = channels[0] if len(channels) == 1 else np.stack(channels, axis=1)
    return Cancellation(reduced if is_complex else reduced.real.copy(), frame_of(table))


def measure(
    samples: ArrayLike | PathLike,
    *,
    interpolate: int | None = None,
    periodic: bool | None = None,
    envelope: bool = False,
    symbol_length: int | None = None,
    prefix: int | Iterable[int] = 0,
    gate: float | bool | None = None,
    gate_length: int | None = None,
    start: int | None = None,
    stop: int | None = None,
    aclr: bool = False,
    amplifier: str | None = None,
    backoff_db: float | Iterable[float] | None = None,
    smoothness: float | None = None,
    bandwidth: float | str | None = None,
    channel_spacing: float | str | None = None,
    centre: float | str | None = None,
    sample_rate: float | None = None,
    iq: bool | None = None,
    select: str | None = None,
    format: str | None = None,
    decimal_commas: bool | None = None,
    header: bool | None = None,
    threads: int | None = None,
    out: PathLike | None = None,
    progress: Progress = None,
) -> Measurement:
    """The PAR and the CCDF of a recording, against its own mean power.

    Args:
        samples: a file, or an array, which is read as a .npy file of it would be. Two
            real channels are I and Q; a matrix with over 16 on both sides has a
            symbol in each row.
        interpolate: looks between the samples, at so many times their rate.
        periodic: whether they are one period, whose end runs on into its start.
        envelope: measures that of real samples.
        symbol_length, prefix: add the curve per symbol. A list of prefixes repeats.
        gate: leaves out silence that is so many dB under the bursts; True is 20.
        gate_length: the fewest samples in a row that are silence; by default 64.
        start, stop: take only `samples[start:stop]`.
        aclr: adds the recording's own ACLR and spectrum.
        amplifier: "clip" or "rapp", with Rapp's `smoothness`, tried at each of
            `backoff_db` over the mean power; by default 2 to 12.
        bandwidth, channel_spacing, centre: shares of the rate, or such as "18MHz".
        sample_rate: in hertz.
        iq: False if real channels are signals of their own.
        select, format, decimal_commas, header: how a file is read.

    The other arguments are those of `run`.
    """
    if amplifier is None and not (backoff_db is None and smoothness is None):
        raise InputError(
            "`backoff_db` and `smoothness` belong to an amplifier",
            'add `amplifier="rapp"`',
        )
    prefixes = listed(prefix)
    if not isinstance(samples, str | os.PathLike):
        samples = numbers(samples, "`samples`")
        is_of_symbols = samples.ndim == 2 and min(samples.shape) > _USUAL_CHANNELS
        if is_of_symbols and symbol_length is None and iq is None and not any(prefixes):
            symbol_length = samples.shape[1]
    if symbol_length is None and any(prefixes):
        raise InputError("`prefix` belongs to symbols", "add `symbol_length`")
    with _readable(samples, select) as recording:
        measurement = Request(progress=progress, unit="samples").send(
            _native.measure,
            samples=recording,
            interpolate=interpolate,
            periodic=periodic,
            envelope=envelope,
            symbol_length=symbol_length,
            prefix=prefixes,
            gate=(20 if gate else None) if isinstance(gate, bool) else gate,
            gate_length=gate_length,
            start=start,
            stop=stop,
            aclr=aclr,
            amplifier=amplifier,
            backoff_db=range(2, 13) if backoff_db is None else backoff_db,
            smoothness=smoothness,
            bandwidth=bandwidth,
            channel_spacing=channel_spacing,
            centre=centre,
            sample_rate=sample_rate,
            iq=iq,
            select=select,
            format=format,
            decimal_commas=decimal_commas,
            header=header,
            threads=threads,
            out=out,
        )
    return Measurement(measurement)


@contextmanager
def _readable(samples: Numbers | PathLike, select: str | None) -> Iterator[object]:
    """A vector of floats is read where it is; any other array by the reader of files."""
    if not isinstance(samples, np.ndarray):
        yield samples
        return
    dtype = samples.dtype.newbyteorder("=")
    if dtype.kind in "fc" and dtype.char not in "fdFD":
        dtype = np.dtype(np.complex128 if dtype.kind == "c" else np.float64)
    if dtype.kind in "fc" and samples.ndim == 1 and select is None:
        yield flat(samples, dtype)
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = os.path.join(folder, "samples.npy")
        np.save(file, np.ascontiguousarray(samples, dtype))
        try:
            yield file
        except InputError as error:
            cause = error.cause.replace(file, "the input")
            raise InputError(cause, error.help) from None
