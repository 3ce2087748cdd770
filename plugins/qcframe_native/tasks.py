"""Cut loops of known cost into pieces that keep every thread busy and let Ctrl-C through."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from qcframe import Resources

_LARGEST_PIECE = 1e9  # vector operations: about a quarter of a second
_SMALLEST_PIECE = 2e6
_PIECES_A_THREAD = 40


class Loop(NamedTuple):
    run: Callable[[int, int, int, int], None]
    """run(first, stop, step, worker)"""
    length: int
    operations: float


def run_loops(resources: Resources, loops: Iterable[Loop]) -> None:
    """A piece takes every so-many of a loop's iterations, which evens out the cost of the pieces."""
    loops = list(loops)
    total = sum(loop.operations for loop in loops)
    size = min(max(total / (_PIECES_A_THREAD * resources.threads), _SMALLEST_PIECE), _LARGEST_PIECE)
    pieces = []
    for loop in loops:
        count = min(int(loop.operations / size) + 1, loop.length)
        pieces += [(loop.operations / count, loop, range(k, loop.length, count)) for k in range(count)]
    pieces.sort(key=lambda piece: -piece[0])

    def run(piece: tuple[float, Loop, range], worker: int) -> None:
        _, loop, items = piece
        loop.run(items.start, items.stop, items.step, worker)

    if total < 2 * _SMALLEST_PIECE:  # starting a thread would take longer
        for piece in pieces:
            run(piece, 0)
    else:
        resources.map(run, pieces)
