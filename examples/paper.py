"""A paper's figures and table, for a method of its own beside SLM, PTS and clip-filter.

    python paper.py [SYMBOLS]

It writes them to results/paper. Run again, it goes on from its checkpoints.
"""

import sys
from pathlib import Path

import crestfall as cf
import numpy as np

SYMBOLS = float(sys.argv[1]) if len(sys.argv) > 1 else 1e5
OUT = Path("results/paper")


@cf.method(never_raises=True, in_band=True)
def overshoot(batch: cf.Batch, target_db: float = 5.0, beta: float = 2.0) -> np.ndarray:
    """Clips and filters once, and makes up for the regrowth with `beta` times the error."""
    x, level = batch.samples, 10 ** (target_db / 20)
    error = batch.analyse(x * (level / np.maximum(abs(x), level) - 1))
    error[:, batch.pilots] = 0
    tones = batch.tones + beta * error
    is_lower = abs(batch.synthesise(tones)).max(axis=1) < abs(x).max(axis=1)
    return np.where(is_lower[:, None], tones, batch.tones)


METHODS = {
    "unreduced": {"method": "none"},
    "SLM, 8 candidates": {"method": "slm", "candidates": 8},
    "PTS, 4 blocks": {"method": "pts", "blocks": 4},
    "clip-filter, 4 passes": {"method": "clip-filter", "target_db": 5},
    "overshoot, 1 pass": {"method": overshoot},
}
SYSTEM = {
    "preset": "802.11ax-20",
    "signal": {"constellation": "16-qam"},
    "case": [{"name": name, "reduction": keys} for name, keys in METHODS.items()],
}
AMPLIFIER = {"model": "rapp", "smoothness": 3, "level_db": 6}

peaks = cf.run(SYSTEM, {"run.symbols": SYMBOLS}, out=OUT / "par")
cf.plot(OUT / "par", OUT / "ccdf.pdf", label=METHODS)

link = SYSTEM | {"study": "error-rate", "amplifier": AMPLIFIER}
sweep = {"sweep.channel.ebn0_db": range(4, 15, 2), "run.errors": 1000}
cf.run(link, {"run.symbols": SYMBOLS // 20, **sweep}, out=OUT / "errors")
cf.plot(OUT / "errors", OUT / "ber.pdf", figure="ber", label=METHODS)

amplified = SYSTEM | {"study": "distortion", "amplifier": AMPLIFIER}
spectra = cf.run(amplified, {"run.symbols": SYMBOLS // 20}, out=OUT / "spectra")
cf.plot(OUT / "spectra", OUT / "psd.pdf", figure="psd", label=METHODS)

summary = peaks.table("summary").query("metric == 'symbol' and probability == 1e-3")
columns = ["case", "mean_power_change_db", "evm_db", "side_bits"]
table = (
    summary.drop_duplicates("case", keep="last")[["case", "par_db"]]
    .merge(peaks.table("costs")[columns])
    .merge(spectra.table("distortion")[["case", "aclr_db"]])
    .round(2)
)
table.to_csv(OUT / "costs.csv", index=False)
print(table.to_string(index=False))
print(
    f"PAR is at 1e-3 per symbol. Wrote ccdf.pdf, ber.pdf, psd.pdf and costs.csv to {OUT}"
)
