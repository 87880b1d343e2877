"""The command line, the functions of the other commands, and the manual's programs."""

import os
import re
import runpy
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import crestfall as cf
import pandas as pd
import pytest
from matplotlib import pyplot
from support import PROJECT, assert_is_file, command

METHODS = """
import crestfall as cf
from beside import HALF

@cf.method(never_raises=True)
def softer(batch, gain=HALF):
    return batch.tones * gain

@cf.method
def broken(batch):
    return batch.tones * (1 / 0)
"""
SOFTER = ["slm", "--set=reduction.method=softer", "--set=run.symbols=200"]


@pytest.fixture
def methods():
    Path("my methods").mkdir()
    Path("my methods/beside.py").write_text("HALF = 0.5")
    Path("my methods/mine.py").write_text(METHODS, "utf-8-sig", newline="\r\n")
    return "my methods/mine.py"


def test_every_command_has_its_function_and_pip_has_installed_the_command():
    program = shutil.which("crestfall", path=Path(sys.executable).parent)
    help = subprocess.check_output([program, "--help"], encoding="utf-8")
    commands = set(re.findall(r"^  ([a-z]+) ", help, re.MULTILINE)) - {"help"}
    assert len(commands) >= 15 and commands <= set(cf.__all__)
    assert command("--version").stdout.split() == ["crestfall", cf.__version__]


def test_the_other_commands_give_the_tables_that_they_write():
    recipe = cf.design("adsl", reserved=range(2, 9), out="out/design")
    assert_is_file(recipe.table, "out/design/design.csv")
    assert (
        f"Reserve {recipe.reserved} tones"
        in command("design", "adsl", "--reserved=2:8").stdout
    )
    for table, file in [
        (cf.rank("small-dmt", 1, symbols=2, out="out/1"), "out/1/ranking.csv"),
        (cf.validate("lte-15", symbols=1, out="out/2"), "out/2/validate.csv"),
        (cf.bench(backend="cpu", time_limit=0.1, out="out/3"), "out/3/bench.csv"),
    ]:
        assert_is_file(table, file)
    claims = cf.reproduce("interference", out="out/4")
    assert claims.measured.equals(pd.read_csv("out/4/claims.csv").measured)
    assert "interference" in cf.experiments().name.tolist()

    assert (
        str(cf.tones("small-dmt", 3).tones)
        in command("tones", "small-dmt", "--count=3").stdout
    )
    assert cf.estimate("slm", {"run.symbols": 100}).symbols.tolist() == [100]
    assert "reference" in cf.devices().backend.tolist()
    assert cf.init(cf.scenarios().name[0]) == command("init", "adsl", "--out=-").stdout
    assert cf.completions("bash") == command("completions", "bash").stdout


def test_a_scenario_names_a_file_s_methods_only_if_that_file_is_given(methods):
    assert "softer" in command("run", *SOFTER, status=2).stderr
    command("--methods", methods, "run", *SOFTER, "--out=out")
    assert (
        "(200 from checkpoints)"
        in command("run", *SOFTER, "--out=out", "--methods", methods).stdout
    )

    overrides = [word.removeprefix("--set=") for word in SOFTER[1:]]
    results = cf.run("slm", overrides, methods=methods)
    assert_is_file(results.table("ccdf"), "out/ccdf.csv")
    assert results.table("costs").mean_power_change_db[0] == pytest.approx(-6.0206)


def test_a_failure_in_a_file_of_methods_shows_its_line(methods):
    failed = command(
        "run", "slm", "--set=reduction.method=broken", "--methods", methods, status=1
    )
    assert 'mine.py", line 11, in broken' in failed.stderr
    assert "error: the method `broken` failed: ZeroDivisionError" in failed.stderr
    assert "_calls.py" not in failed.stderr

    for text, words in [("def f(:", "SyntaxError"), ("x = 1", "has no method")]:
        Path("bad.py").write_text(text)
        assert words in command("run", "slm", "--methods=bad.py", status=2).stderr


def test_ctrl_c_on_the_command_line_saves_and_gives_status_130(methods):
    words = [*SOFTER, "--set=run.symbols=1e14", "--out=out", "--checkpoint-every=0.1"]
    started = [sys.executable, "-m", "crestfall", "run", "--methods", methods, *words]
    with subprocess.Popen(
        started, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as child:
        try:
            wait_for("out/checkpoints/*.checkpoint")
            child.send_signal(signal.SIGINT)
            output = child.communicate(timeout=60)[0]
        finally:
            child.kill()
    assert (
        child.returncode == 130 and "work saved" in output and "Traceback" not in output
    )


def wait_for(pattern):
    deadline = time.monotonic() + 120
    while not any(Path().glob(pattern)):
        assert time.monotonic() < deadline, pattern
        time.sleep(0.05)


def test_job_scripts_start_this_python_with_the_file_of_methods(methods):
    keys = {"reduction.method": "softer"}
    scripts = cf.slurm(
        "slm", keys, shards=2, out="out", methods=methods, cpus=1, dry_run=True
    )
    start = f"{sys.executable} -m crestfall '--methods={Path(methods).absolute()}' "
    assert all(start in script for script in scripts) and "--threads=1" in scripts[0]
    with pytest.raises(cf.InputError, match="put it in a file"):
        cf.slurm("slm", {"reduction.method": lambda batch: 0}, shards=2, out="out")


@pytest.mark.skipif(
    "CRESTFALL_TEST_SLURM" not in os.environ, reason="needs .ci/with-slurm"
)
def test_slurm_runs_and_merges_the_shards_of_a_python_method(methods):
    command("slurm", *SOFTER, "--methods", methods, "--shards=2", "--out=out")
    wait_for("out/run.json")
    costs = pd.read_csv("out/costs.csv")
    assert (costs.symbols[0], costs.mean_power_change_db[0]) == (200, -6.0206)


@pytest.mark.filterwarnings("ignore:`distortion` takes ACLR")
def test_the_example_makes_its_figures_and_its_table(monkeypatch):
    def briefly(scenario, set, run=cf.run, **options):
        shorter = {key: [8, 10] for key in set if key.startswith("sweep.")}
        return run(scenario, set | shorter, **options)

    monkeypatch.setattr(cf, "run", briefly)
    monkeypatch.setattr(sys, "argv", ["paper.py", "400"])
    runpy.run_path(PROJECT / "examples/paper.py", run_name="__main__")
    assert len(list(Path("results/paper").glob("*.pdf"))) == 3
    costs = pd.read_csv("results/paper/costs.csv").set_index("case")
    assert len(costs) == 5 and costs.aclr_db.idxmin() == "unreduced"


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_manual_s_programs_run(page, monkeypatch):
    def briefly(scenario, set=None, run=cf.run, **options):
        return run(scenario, (set or {}) | {"run.symbols": 200}, **options)

    def shallow(results, stage, metric, probability, point=0):
        return results.read_out(stage, metric, 0.1, point).par_db

    monkeypatch.setattr(cf, "run", briefly)
    monkeypatch.setattr(cf.Results, "par_db", shallow)
    blocks = re.findall(
        r"```python\n(.*?)```", (PROJECT / page).read_text("utf-8"), re.DOTALL
    )
    assert blocks
    exec("\n".join(blocks), {})
    pyplot.close("all")


def test_plot_takes_a_papers_axes_and_both_metrics():
    cf.run("slm", set={"run.symbols": 300}, out="runs/slm")
    look = {"x_range": (6, 11), "x_label": "PAR", "bands": False, "width_mm": 127}
    assert cf.plot("runs/slm", "p.svg", metric=["symbol", "sample"], **look) == 2
    svg = Path("p.svg").read_text(encoding="utf-8")
    assert 'width="480"' in svg and svg.count("PAR") == 2 and "of samples" in svg
    with pytest.raises(cf.InputError, match="two numbers"):
        cf.plot("runs/slm", "p.svg", x_range=6)
