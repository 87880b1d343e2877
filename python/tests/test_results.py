"""Tables, levels and figures, against the command line's files."""

import multiprocessing
import pickle
import sys
from pathlib import Path
from xml.etree import ElementTree

import crestfall as cf
import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from support import SMALL, assert_is_file, command, small

STUDIES = {
    "adsl": ["sweep.reduction.iterations=[1, 2]", "reduction.target_db=10"],
    "amplifier": ["sweep.amplifier.level_db=[3, 5.5]"],
    "error-rate": ["sweep.channel.ebn0_db=[4, 20]"],
    "bit-rate": [
        "reserved.count=0",
        "channel.length_km=1",
        "receiver.clip_probability=0.05",
        "run.symbols=1000",
    ],
    "timing": ["channel.snr_db=5"],
    "interference": [],
}


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("scenario", STUDIES)
def test_every_table_of_every_study_is_the_command_line_s_file(scenario):
    overrides = ["run.symbols=40", *STUDIES[scenario]]
    command("run", scenario, "--out=out", *(f"--set={text}" for text in overrides))
    results = cf.run(scenario, overrides)

    assert {*results.table_names} == {file.stem for file in Path("out").glob("*.csv")}
    for name in results.table_names:
        assert len(results.table(name))
        assert_is_file(results.table(name), f"out/{name}.csv")
    assert [path.name for path in Path().iterdir()] == ["out"]
    assert results._repr_svg_() in [
        file.read_text("utf-8") for file in Path("out").glob("*.svg")
    ]


def test_a_name_a_file_and_a_dict_with_numpy_s_values_are_the_same_scenario():
    cf.init("slm", "mine.toml")
    as_dict = {
        "signal": {
            "kind": "complex",
            "fft_size": np.int16(256),
            "tones": range(-128, 128),
            "constellation": "qpsk",
            "pilots": None,
        },
        "reduction": {"method": "slm"},
    }
    changes = {"run.symbols": 1e2, "sweep.reduction.candidates": np.array([2, 4])}
    first, *others = (
        cf.run(scenario, set=changes).table("ccdf")
        for scenario in ["slm", Path("mine.toml"), as_dict]
    )
    assert first["reduction.candidates"].unique().tolist() == [2, 4]
    assert all(first.equals(other) for other in others)


def test_a_level_is_that_of_the_summary_or_is_withheld_with_its_reason():
    results = small("slm", {"sweep.reduction.candidates": [2, 8]})
    summary = results.table("summary").set_index(
        ["point", "stage", "metric", "probability"]
    )
    row = summary.loc[1, "reduced", "symbol", 0.1]
    read = results.read_out("reduced", "symbol", 0.1, point=1)
    assert read == pytest.approx((row.par_db, row.ci_low_db, row.ci_high_db), abs=1e-5)
    assert results.par_db("reduced", "symbol", 0.1) > read.par_db + 0.5

    with pytest.raises(cf.WithheldError, match="needs about .* symbols"):
        results.par_db("reduced", "sample", 1e-9)
    for arguments, words in [
        (("reduce", "symbol", 0.1), "`unreduced`, `reduced`"),
        (("reduced", "symbols?", 0.1), "symbol"),
        (("reduced", "symbol", 0), "between 0 and 1"),
        (("reduced", "symbol", 0.1, 2), "from 0 to 1"),
    ]:
        with pytest.raises(cf.InputError, match=words):
            results.par_db(*arguments)


def test_a_user_s_text_stays_text_in_tables_and_figures():
    names = ["NA", "007", "=1+1", "true", "<b> $x^$"]
    cases = [{"name": name, "reduction": {"method": "slm"}} for name in names]
    results = cf.run(SMALL | {"case": cases})
    assert results.table("costs")["case"].tolist() == names
    assert "<b> $x^$" in "".join(
        ElementTree.fromstring(results._repr_svg_()).itertext()
    )
    results.plot().figure.savefig("drawn.png")
    pyplot.close("all")


def test_a_plot_has_the_curves_of_the_table_on_the_given_axes():
    results, (figure, axes) = small("slm"), pyplot.subplots()
    assert results.plot(axes, panel="sample") is axes

    x, y = next(line for line in axes.lines if line.get_label() == "reduced").get_data()
    table = results.table("ccdf").query("stage == 'reduced' and metric == 'sample'")
    assert len(x) > 20 and axes.get_yscale() == "log"
    assert y == pytest.approx(np.interp(x, table.level_db, table.probability), rel=1e-5)
    with pytest.raises(cf.InputError, match="1 is Share of samples"):
        results.plot(axes, panel=7)
    pyplot.close(figure)


def test_a_plot_without_matplotlib_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        small("slm").plot()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"scenario": "adls"}, "adsl"),
        ({"scenario": 7}, "cannot be int"),
        ({"scenario": {"preset": "adsl", "run": {"symbol": 3}}}, "run.symbol"),
        ({"scenario": {"preset": "adsl", "run": {"seed": 1j}}}, "`run.seed` is 1j"),
        ({"set": {"run.symbols": 2**70}}, "`run.symbols` is"),
        ({"set": {"run.symbols": -1}}, "run.symbols=-1"),
        ({"set": 3}, "cannot be 3"),
        ({"threads": 0}, "`threads`"),
        ({"threads": -1.5}, "`threads` cannot be -1.5"),
        ({"backend": "cuda"}, "`backend`.*\n.*cpu"),
        ({"time_limit": "soon"}, "`time_limit`"),
        ({"out": 3}, "`out` cannot be 3"),
        ({"methods": "absent.py"}, "absent.py: cannot be read"),
    ],
)
def test_bad_input_is_a_value_error_with_the_cause_and_the_fix(arguments, words):
    with pytest.raises(cf.InputError, match=words) as caught:
        cf.run(**{"scenario": "adsl"} | arguments)
    assert isinstance(caught.value, ValueError) and caught.value.help
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_key_with_no_effect_warns_at_the_user_s_line():
    with pytest.warns(UserWarning, match="`run.retire` has no effect") as caught:
        cf.run(SMALL, {"run.retire": "each-stage"}, progress=False)
    assert caught[0].filename == __file__


def costs(_):
    return small("slm").table("costs")


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_process_runs_after_its_parent_has():
    own = costs(None)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        pd.testing.assert_frame_equal(pool.apply_async(costs, [None]).get(60), own)
