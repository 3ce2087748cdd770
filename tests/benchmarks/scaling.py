"""How qcframe scales with threads and size, and how long it takes from an empty cache. Exit status 1 on a miss.

python tests/benchmarks/scaling.py
"""

import sys
import tempfile

from harness import molecule, print_header, print_row, qcframe_job, warm_qcframe_job


def job(name, basis):
    return {"molecule": {"file": molecule(name)}, "basis": basis}


def measurements():
    """Each is a label, what was measured, the target, and whether it was met."""
    one, two = (warm_qcframe_job(job("adenine-thymine", "def2-SVP"), threads=count).seconds for count in (1, 2))
    label = "adenine-thymine RHF/def2-SVP, one thread over two"
    yield label, f"{one:.3g} s / {two:.3g} s = {one / two:.2f}", "at least 1.8", one / two >= 1.8

    short, long = (warm_qcframe_job(job(f"alkane-{n}", "STO-3G"), memory="1GB") for n in (10, 100))
    ratio = long.seconds / short.seconds
    label = "RHF/STO-3G, alkane-100 over alkane-10"
    yield label, f"{long.seconds:.3g} s / {short.seconds:.3g} s = {ratio:.3g}", "at most 100", ratio <= 100
    label = "alkane-100, peak memory with `--memory 1GB`"
    yield label, f"{long.peak_bytes / 1e9:.2f} GB", "under 1 GB", long.peak_bytes < 1e9

    with tempfile.TemporaryDirectory() as cache:
        for when, basis, limit in [("empty cache", "cc-pVDZ", 10), ("then", "cc-pVTZ", 20), ("then", "cc-pVQZ", 30)]:
            seconds = qcframe_job(job("water", basis), QCFRAME_CACHE=cache).seconds
            yield f"{when}: water RHF/{basis}", f"{seconds:.2g} s", f"at most {limit} s", seconds <= limit


if __name__ == "__main__":
    print_header("Measurement", "Result", "Target")
    misses = 0
    for *cells, met in measurements():
        print_row(*cells)
        misses += not met
    sys.exit(bool(misses))
