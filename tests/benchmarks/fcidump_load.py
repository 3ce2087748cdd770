"""Load one FCIDUMP file with qcframe and with PySCF, each in a fresh process, and compare time and memory.

    python tests/benchmarks/fcidump_load.py [--orbitals 100] [--repeats 1]

Exit status 1 unless qcframe is at least 3 times faster, in under 3 times the packed size, and both read the same.
PySCF writes the file: for 100 orbitals, 13 million lines and 550 MB.
"""

import argparse
import json
import resource
import subprocess
import sys
import tempfile
import time
import zlib
from pathlib import Path

import numpy as np

LEAST_SPEEDUP, MOST_MEMORY = 3.0, 3.0


def write_file(path, n):
    from pyscf.tools import fcidump

    random, pairs = np.random.default_rng(0), n * (n + 1) // 2
    count = pairs * (pairs + 1) // 2
    eri, h = random.normal(size=count) * 10 ** random.uniform(-6, 0, count), random.normal(size=(n, n))
    fcidump.from_integrals(path, h + h.T, eri, n, n // 2 * 2, nuc=1.0)


def qcframe_reader():
    import qcframe

    def read(path):
        return qcframe.make_provider({"provider": {"name": "fcidump", "file": path}}).hamiltonian.two_electron[0]

    return read


def pyscf_reader():
    from pyscf.tools import fcidump

    return lambda path: fcidump.read(path, verbose=False)["H2"]


READERS = {"qcframe": qcframe_reader, "PySCF": pyscf_reader}


def measure(reader, path):
    """The load's time, apart from importing the package; and the peak memory of the whole process."""
    read = READERS[reader]()
    started = time.perf_counter()
    packed = read(path)
    seconds = time.perf_counter() - started
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return {"seconds": seconds, "peak": peak, "packed": packed.nbytes, "checksum": zlib.crc32(packed)}


def in_fresh_process(*arguments):
    return subprocess.run([sys.executable, __file__, *map(str, arguments)], check=True, stdout=subprocess.PIPE).stdout


def benchmark(orbitals, repeats):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "FCIDUMP"
        in_fresh_process("--orbitals", orbitals, "--write", path)  # a child's peak memory starts at its parent's
        print(f"{orbitals} orbitals, {path.stat().st_size / 1e6:.0f} MB of text")
        runs = [
            {name: json.loads(in_fresh_process("--measure", name, path)) for name in READERS} for _ in range(repeats)
        ]
    best = {name: min((run[name] for run in runs), key=lambda found: found["seconds"]) for name in READERS}
    for name, found in best.items():
        ratio = found["peak"] / found["packed"]
        print(f"{name:8} {found['seconds']:7.2f} s   peak {found['peak'] / 1e6:5.0f} MB, {ratio:.2f} times packed")
    ours, theirs = best.values()
    speedup, same = theirs["seconds"] / ours["seconds"], ours["checksum"] == theirs["checksum"]
    print(f"qcframe is {speedup:.1f} times faster; the integrals are {'identical' if same else 'DIFFERENT'}")
    return same and speedup >= LEAST_SPEEDUP and ours["peak"] < MOST_MEMORY * ours["packed"]


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--orbitals", type=int, default=100)
    parser.add_argument("--repeats", type=int, default=1, help="the fastest counts")
    parser.add_argument("--write", help=argparse.SUPPRESS)
    parser.add_argument("--measure", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.write:
        write_file(options.write, options.orbitals)
    elif options.measure:
        print(json.dumps(measure(*options.measure)))
    elif not benchmark(options.orbitals, options.repeats):
        sys.exit(1)


if __name__ == "__main__":
    main()
