"""Writes recordings with the programs that people use, into the current folder.

Prints a line for each: the arguments of `measure`, a bar, and each channel's PAR.
"""

import subprocess

import numpy as np
import pandas as pd
import scipy.io
import scipy.io.wavfile
import sigmf

RNG = np.random.default_rng(1)
X = RNG.normal(size=3000) + 1j * RNG.normal(size=3000)
PAIRS = np.c_[X.real, X.imag]
CODES = np.round(PAIRS * 5000).astype(np.int16)
TIMES = np.arange(len(X)) / 1e6


def expect(arguments: str, *channels: np.ndarray) -> None:
    powers = [abs(channel.astype(complex)) ** 2 for channel in channels]
    print(arguments, end="|")
    print(*(10 * np.log10(power.max() / power.mean()) for power in powers))


def numpy_files() -> None:
    for name, array, channels in [
        ("double", X, [X]),
        ("single", X.astype(np.complex64), [X]),
        ("big-endian", X.real.astype(">f8"), [X.real]),
        ("codes", CODES, [CODES @ [1, 1j]]),
        ("planes", PAIRS.T.copy(), [X]),
        ("fortran", np.asfortranarray(np.c_[X, X.real]), [X, X.real]),
    ]:
        np.save(name, array)
        expect(f"{name}.npy", *channels)
    expect("planes.npy --pair channels", X.real, X.imag)
    np.save("symbols", X.reshape(30, 100))
    expect("symbols.npy --symbol-length 100 --range 0:99", X[:100])
    X.astype(np.complex64).tofile("raw.cfile")
    expect("raw.cfile", X)


def tables() -> None:
    np.savetxt("complex.txt", X)
    np.savetxt("pairs.csv", PAIRS, delimiter=",")
    np.savetxt("timed.txt", np.c_[TIMES, PAIRS])
    pd.DataFrame({"I": X.real, "Q": X.imag}).to_csv("parts.csv", sep=";", decimal=",")
    pd.DataFrame({"x": X}).to_csv("indexed.csv")
    for name in ["complex.txt", "pairs.csv", "timed.txt", "parts.csv", "indexed.csv"]:
        expect(name, X)
    scope = pd.DataFrame({"Time (s)": TIMES, "CH1": X.real, "CH2": X.imag})
    scope.to_csv("scope.csv", index=False, encoding="utf-16")
    expect("scope.csv", X.real, X.imag)
    expect("scope.csv --select ch2", X.imag)


def matlab_files() -> None:
    clutter = {"fs": 1e6, "t": TIMES, "note": "text", "count": np.int32(3)}
    for name, variables, options in [
        ("plain", {"x": X, **clutter}, {}),
        ("packed", {"x": X, **clutter}, {"do_compression": True, "oned_as": "column"}),
        ("old", {"x": X, "fs": 1e6, "note": "text"}, {"format": "4"}),
        ("parts", {"I": X.real, "Q": X.imag}, {}),
        ("struct", {"capture": {"iq": X.astype(np.complex64), "fs": 1e6}}, {}),
    ]:
        scipy.io.savemat(f"{name}.mat", variables, **options)
        expect(f"{name}.mat", X)
    scipy.io.savemat("two.mat", {"tx": X, "rx": CODES[:, 0].astype(np.int32)})
    expect("two.mat --select rx", CODES[:, 0])


def sigmf_files() -> None:
    for name, datatype, data, channels in [
        ("float", "cf32_le", X.astype("<c8"), 1),
        ("codes", "ci16_be", CODES.astype(">i2"), 1),
        ("bytes", "cu8", (CODES // 256 + 128).astype(np.uint8), 1),
        ("two", "rf32_le", PAIRS.astype("<f4"), 2),
    ]:
        data.tofile(f"{name}.sigmf-data")
        fields = {"core:datatype": datatype, "core:num_channels": channels}
        recording = sigmf.SigMFFile(data_file=f"{name}.sigmf-data", global_info=fields)
        recording.add_capture(0)
        recording.tofile(f"{name}.sigmf-meta")
        recording.archive(f"{name}-archive.sigmf")
        samples = recording.read_samples().reshape(-1, channels).T
        for file in [name, f"{name}.sigmf-data", f"{name}-archive.sigmf"]:
            expect(file, *samples)


def wav_files() -> None:
    scipy.io.wavfile.write("scipy.wav", 48000, CODES)
    expect("scipy.wav", CODES @ [1, 1j])
    for bits, encoding in [
        ("8", "unsigned"),
        ("16", "signed"),
        ("24", "signed"),
        ("32", "signed"),
        ("32", "float"),
        ("64", "float"),
    ]:
        name = f"{encoding}-{bits}.wav"
        command = ["sox", "scipy.wav", "-b", bits, "-e", encoding, name]
        subprocess.run(command, check=True)
        samples = scipy.io.wavfile.read(name)[1] - (128.0 if bits == "8" else 0)
        expect(f"{name} --pair channels", *samples.T)
    # From a pipe to a pipe, sox cannot know the length.
    command = "sox -t s16 -r 8000 -c 3 - -t wav -".split()
    piped = subprocess.run(command, input=CODES.tobytes(), capture_output=True)
    with open("piped.wav", "wb") as file:
        file.write(piped.stdout)
    expect("piped.wav", *CODES.reshape(-1, 3).T)


if __name__ == "__main__":
    for write in [numpy_files, tables, matlab_files, sigmf_files, wav_files]:
        write()
