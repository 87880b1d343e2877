"""How high the peaks of DMT and OFDM signals are, and how far a method lowers them.

>>> import crestfall as cf
>>> results = cf.run("adsl", set={"run.symbols": 2e4})
>>> round(results.par_db("reduced", "symbol", 1e-2))
11

Each command of the command line is a function here, and `method` puts a NumPy function
of your own beside the built-in methods. A PAR is a peak power over the mean power of
the unreduced signal, unless the scenario's `run.par_reference` says otherwise.
"""

import os
import sys

from ._batch import Batch, Samples
from ._checks import bench, experiments, reproduce, validate
from ._choosing import Recipe, ToneSet, design, rank, tones
from ._errors import Error, InputError, WithheldError
from ._listings import completions, devices, init, scenarios
from ._method import Method, method
from ._native import VERSION
from ._results import Measurement, ReadOut, Reduction, Results
from ._running import estimate, merge, plot, run, slurm
from ._signals import (
    Cancellation,
    cancel_peaks,
    measure,
    reduce,
    symbols,
    write_symbols,
)

__version__ = VERSION

__all__ = [
    "Batch",
    "Cancellation",
    "Error",
    "InputError",
    "Measurement",
    "Method",
    "ReadOut",
    "Recipe",
    "Reduction",
    "Results",
    "Samples",
    "ToneSet",
    "WithheldError",
    "bench",
    "cancel_peaks",
    "completions",
    "design",
    "devices",
    "estimate",
    "experiments",
    "init",
    "measure",
    "merge",
    "method",
    "plot",
    "rank",
    "reduce",
    "reproduce",
    "run",
    "scenarios",
    "slurm",
    "symbols",
    "tones",
    "validate",
    "write_symbols",
]

# Away from a desktop, Mesa's layer for choosing a display GPU prints a false "error:".
if sys.platform == "linux" and "XDG_RUNTIME_DIR" not in os.environ:
    os.environ.setdefault("NODEVICE_SELECT", "1")
