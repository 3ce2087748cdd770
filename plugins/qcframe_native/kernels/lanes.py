"""Moving matrix elements between square matrices and the lanes of a ket batch.

A batch meets thousands of bras. So the rows of D that its kets need are transposed into lanes once, its rows of K
are transposed back once, and the work in between is on whole vectors, with no gather or scatter.
"""

from collections.abc import Iterator
from typing import NamedTuple

from qcframe_native.jit import Int, Ints, Real, Reals, Trace, Variable, Vectors

SHELL_A, SHELL_B, FUNCTION_A, FUNCTION_B, PLACE_FIELDS = range(5)


class Places(NamedTuple):
    """Where a class's pairs lie in the basis."""

    places: Ints
    """For each pair, its two shells and their first functions."""
    size_a: Int
    size_b: Int
    spans: Ints
    """Two ranges of functions, as start and stop, that hold every shell of the class."""


class Densities(NamedTuple):
    matrices: Reals
    n_matrices: Int
    stride: Int
    """The side of a matrix: whole vectors, with one to spare."""
    norms: Reals
    """The largest |D| in each block of two shells."""
    shell_stride: Int


class KetBatch:
    """Its rows are the functions of shell c, then those of shell d."""

    def __init__(self, t: Trace, ket: Places, batch: Int) -> None:
        self._t, self._ket = t, ket
        self._places = ket.places.at(batch * (t.lanes * PLACE_FIELDS))

    def _field(self, lane: Int | int, field: Int | int) -> Int:
        return self._places[lane * PLACE_FIELDS + field]

    def row_pieces(self, bra: Places, stride: Int) -> Iterator[tuple[Int, list[Int]]]:
        """Squares to transpose: an offset in the lane rows, and each lane's offset in the matrix."""
        t, ket = self._t, self._ket
        for row in t.range(0, ket.size_a + ket.size_b):
            in_d = t.smaller(row + 1 - t.smaller(row + 1, ket.size_a), 1)
            within = row - in_d * ket.size_a
            starts = [(self._field(lane, FUNCTION_A + in_d) + within) * stride for lane in range(t.lanes)]
            for span in t.range(0, 4, 2):
                for column in t.range(bra.spans[span], bra.spans[span + 1], t.lanes):
                    yield row * stride + column, [start + column for start in starts]

    def elements(self, stride: Int) -> Iterator[tuple[Int, Int]]:
        """For each product cd and lane: its offset among the lanes, and in the matrix."""
        t, ket = self._t, self._ket
        for lane in t.range(0, t.lanes):
            corner = self._field(lane, FUNCTION_A) * stride + self._field(lane, FUNCTION_B)
            for c in t.range(0, ket.size_a):
                for d in t.range(0, ket.size_b):
                    yield (c * ket.size_b + d) * t.lanes + lane, corner + c * stride + d

    def gather(self, bra: Places, matrix: Reals, stride: Int, rows: Vectors, block: Vectors) -> None:
        """rows[c or d][x] = D[c or d, x], and block[cd] = D[c, d]."""
        for offset, sources in self.row_pieces(bra, stride):
            for column, values in enumerate(self._t.transpose([matrix.vector(source) for source in sources])):
                rows[offset + column] = values
        for offset, source in self.elements(stride):
            block.reals()[offset] = matrix[source]

    def gather_norms(self, densities: Densities, with_c: Vectors, with_d: Vectors) -> None:
        """with_c[x] = the largest |D| between shell c and shell x, in each lane; and likewise for d."""
        t, stride = self._t, densities.shell_stride
        for field, target in ((SHELL_A, with_c), (SHELL_B, with_d)):
            rows = [densities.norms.at(self._field(lane, field) * stride) for lane in range(t.lanes)]
            for shell in t.range(0, stride, t.lanes):
                for column, values in enumerate(t.transpose([row.vector(shell) for row in rows])):
                    target[shell + column] = values

    def weigh(self, densities: Densities, lane_weights: Reals, by_shell: Reals) -> tuple[Real, Real]:
        """by_shell[x] = the largest weighted |D| between a ket's shell and x.

        Returns the largest weight, and the largest weighted |D| between a ket's own two shells.
        """
        t, stride = self._t, densities.shell_stride
        for shell in t.range(0, stride, t.lanes):
            by_shell.set_vector(shell, t.vector())
        largest, own = Variable(t.scalar(0)), Variable(t.scalar(0))
        for lane in t.range(0, t.lanes):
            c, d = (densities.norms.at(self._field(lane, field) * stride) for field in (SHELL_A, SHELL_B))
            weight = lane_weights[lane]
            largest.value = largest.value.max(weight)
            own.value = own.value.max(weight * c[self._field(lane, SHELL_B)])
            for shell in t.range(0, stride, t.lanes):
                by_shell.set_vector(shell, by_shell.vector(shell).max(c.vector(shell).max(d.vector(shell)) * weight))
        return largest.value, own.value
