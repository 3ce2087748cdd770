"""Each class of quartets on one thread: its share of a J and K build, and its rate beside a matrix product's.

    python tests/benchmarks/kernel_rates.py [MOLECULE BASIS]

Shares are from a screened build with the converged density. Rates are from an unscreened one, whose work is known.
They count the two products with E, the digestion, and one operation for each R, in every lane; the Boys function
counts for nothing, so low classes are understated.
"""

import sys
import time

import numpy as np
from harness import molecule, print_header, print_row

import qcframe
from qcframe_native.kernels.shapes import hermite_count


def matrix_product_rate():
    matrix, times = np.random.default_rng(0).random((2000, 2000)), []
    for _ in range(5):
        started = time.perf_counter()
        matrix @ matrix
        times.append(time.perf_counter() - started)
    return 2 * len(matrix) ** 3 / min(times)


def operations(bra, ket):
    """Floating-point operations in an unscreened pass."""
    ab, cd = bra.pair_class, ket.pair_class
    pairs = np.minimum(np.arange(1, ket.n_batches + 1) * ket.lanes, bra.count) if bra is ket else bra.count
    primitives = bra.starts[pairs]
    inner = 2 * hermite_count(ab.order) * cd.pattern.size + hermite_count(ab.order + cd.order)
    by_batch = primitives * (np.diff(ket.kets["starts"]) * inner + 2 * ab.pattern.size * cd.size)
    return ket.lanes * float(np.sum(by_batch + pairs * 12 * ab.size * cd.size))


class TimedKernel:
    def __init__(self, kernel):
        self.kernel, self.check, self.seconds = kernel, kernel.check, 0.0

    def __call__(self, *shared, **arguments):
        started = time.perf_counter()
        self.kernel(*shared, **arguments)
        self.seconds += time.perf_counter() - started


def seconds_by_pass(build, density, threshold):
    """The quickest of three builds."""
    runs = []
    for _ in range(3):
        for each in build.passes:
            each.kernel = TimedKernel(each.kernel)
        build(density, True, threshold)
        runs.append({each: each.kernel.seconds for each in build.passes})
        for each in build.passes:
            each.kernel = each.kernel.kernel
    return {each: min(run[each] for run in runs) for each in build.passes}


def main(name="adenine-thymine", basis="def2-SVP"):
    job = {"molecule": {"file": molecule(name)}, "basis": basis, "provider": {"name": "native", "keep": 0}}
    provider = qcframe.make_provider(job, threads=1)
    engine = provider._engine
    density = engine.basis.density_from_user(qcframe.run(job).wavefunction.orbitals.density()[:1])
    with engine.resources.limit_blas():
        peak = matrix_product_rate()
        screened, full = (seconds_by_pass(engine.direct(), density, limit) for limit in (provider.options.screening, 0))
    work = {each: operations(each.bra, each.ket) for each in full}
    print(f"{name}/{basis}; a matrix product runs at {peak / 1e9:.0f} GFLOP/s\n")
    print_header("Class", "Share of the build", "GFLOP/s", "Share of the peak")
    groups = {
        f"({each.bra.pair_class}\\|{each.ket.pair_class})": [each] for each in sorted(full, key=screened.get)[::-1]
    }
    for label, group in (groups | {"all": list(full)}).items():
        rate, share = sum(map(work.get, group)) / sum(map(full.get, group)), sum(map(screened.get, group))
        print_row(label, f"{share / sum(screened.values()):.1%}", f"{rate / 1e9:.0f}", f"{rate / peak:.0%}")


if __name__ == "__main__":
    main(*sys.argv[1:])
