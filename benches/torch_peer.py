"""The scan as one would write it in PyTorch, whose transform on a GPU is cuFFT.

Prints the symbols a second for the systems of `crestfall bench`, at the best of some
batch sizes: draw QAM, pad with zeros, transform in f32, and find each peak. The median
peak shows that the job is the same. It needs PyTorch, which nothing else here does.
"""

import argparse
import time
from dataclasses import dataclass

import torch

OVERSAMPLING = 4


@dataclass(frozen=True)
class System:
    name: str
    is_real: bool
    size: int
    bands: tuple[tuple[int, int], ...]
    levels: int  # on each axis


SYSTEMS = (
    System("adsl", True, 512, ((33, 255),), 32),
    System("gfast-106", True, 4096, ((43, 2047),), 32),
    System("vdsl2-17a", True, 8192, ((33, 869), (1206, 1971), (2783, 4095)), 32),
    System("802.11a", False, 64, ((-26, -1), (1, 26)), 8),
    System("lte-20", False, 2048, ((-600, -1), (1, 600)), 8),
    System("nr-100", False, 4096, ((-1638, 1637),), 16),
)


class Scanner:
    def __init__(self, system: System, symbols: int, device: torch.device) -> None:
        self.system = system
        self.samples = OVERSAMPLING * system.size
        tones = torch.cat([torch.arange(low, high + 1) for low, high in system.bands])
        self.bins = (tones % self.samples).to(device)
        bins = self.samples // 2 + 1 if system.is_real else self.samples
        self.spectrum = torch.zeros(symbols, bins, dtype=torch.complex64, device=device)
        # A real transform adds each tone's mirror, which doubles its power.
        tone_power = (system.levels**2 - 1) / 6 * (2 if system.is_real else 1)
        self.mean_power = tone_power * len(tones)

    def peaks(self) -> torch.Tensor:
        """The peak power of each of a new batch of symbols, against the mean."""
        levels, shape = self.system.levels, (len(self.spectrum), len(self.bins), 2)
        grid = torch.randint(levels, shape, device=self.bins.device)
        self.spectrum[:, self.bins] = torch.view_as_complex(grid - (levels - 1) / 2)
        transform = torch.fft.irfft if self.system.is_real else torch.fft.ifft
        samples = transform(self.spectrum, n=self.samples, norm="forward")
        return samples.abs().amax(dim=1).square() / self.mean_power


def measure(scanner: Scanner, seconds: float) -> tuple[float, float]:
    """Gives the symbols a second, and the median peak in dB."""
    median = float(10 * scanner.peaks().median().log10())
    start, symbols = time.perf_counter(), 0
    while time.perf_counter() - start < seconds:
        highest = [scanner.peaks().max() for _ in range(8)]
        # Reading a result waits for the device.
        float(torch.stack(highest).max())
        symbols += len(highest) * len(scanner.spectrum)
    return symbols / (time.perf_counter() - start), median


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--device", default="cuda", help="or mps, or cpu")
    parser.add_argument("--seconds", type=float, default=0.5, help="for each timing")
    options = parser.parse_args()
    if options.device.startswith("cuda") and not torch.cuda.is_available():
        parser.error("PyTorch finds no CUDA device; name another with --device")
    device = torch.device(options.device)
    batch_samples = (18, 20) if device.type == "cpu" else (22, 24, 26)

    print("| scan | symbols/s | median peak, dB |\n|---|---|---|")
    for system in SYSTEMS:
        sizes = (2**bits // (OVERSAMPLING * system.size) for bits in batch_samples)
        scanners = (Scanner(system, symbols, device) for symbols in sizes)
        rate, median = max(measure(scanner, options.seconds) for scanner in scanners)
        print(f"| {system.name} | {rate:.3g} | {median:.1f} |", flush=True)


if __name__ == "__main__":
    main()
