import subprocess
import sys
from pathlib import Path

import crestfall as cf
import pandas as pd

PROJECT = Path(__file__).parents[2]

# 28 data tones and a pilot, in 64 samples.
SMALL = {
    "signal": {
        "kind": "complex",
        "fft_size": 32,
        "tones": "-14:14",
        "pilots": [3],
        "constellation": "16-qam",
        "oversampling": 2,
    },
    "run": {"symbols": 2000},
}


def small(method, set=None, **options):
    scenario = SMALL | {"reduction": {"method": method}}
    return cf.run(scenario, set, **{"backend": "cpu", "progress": False} | options)


def command(*words, status=0):
    ended = subprocess.run(
        [sys.executable, "-m", "crestfall", *map(str, words)],
        capture_output=True,
        encoding="utf-8",
    )
    assert ended.returncode == status, ended.stderr
    return ended


def assert_is_file(table, file):
    # A column of real numbers that all happen to be whole is read back as integers.
    read = pd.read_csv(file)
    pd.testing.assert_frame_equal(table, read, check_dtype=False, check_exact=True)


def assert_same(first, second, *names):
    for name in names:
        assert len(first.table(name))
        pd.testing.assert_frame_equal(first.table(name), second.table(name))
