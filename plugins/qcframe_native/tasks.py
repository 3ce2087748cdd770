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


def run_loops(resources: Resources, loops: Iterable[Loop], share: int = 0, shares: int = 1) -> None:
    """Run each loop's iterations share, share + shares, ... Pieces take every so-many, which evens out their cost."""
    loops = list(loops)
    total = sum(loop.operations for loop in loops) / shares
    size = min(max(total / (_PIECES_A_THREAD * resources.threads), _SMALLEST_PIECE), _LARGEST_PIECE)
    pieces = []
    for index, loop in enumerate(loops):
        mine = range((share + index) % shares, loop.length, shares)
        count = min(int(loop.operations / shares / size) + 1, len(mine))
        pieces += [(loop.operations / count, loop, mine[k::count]) for k in range(count)]
    pieces.sort(key=lambda piece: -piece[0])

    def run(piece: tuple[float, Loop, range], worker: int) -> None:
        _, loop, items = piece
        loop.run(items.start, items.stop, items.step, worker)

    if total < 2 * _SMALLEST_PIECE:  # starting a thread would take longer
        for piece in pieces:
            run(piece, 0)
    else:
        resources.map(run, pieces)
