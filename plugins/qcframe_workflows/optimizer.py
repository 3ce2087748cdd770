"""geomeTRIC's optimiser (Wang and Song, J. Chem. Phys. 144, 214108), driven a step at a time, with no files or log."""

import logging
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from qcframe import Array, InputError, Molecule
from qcframe.units import ANGSTROM_PER_BOHR

try:
    import geometric
except ImportError:
    raise InputError("optimising a geometry needs geomeTRIC", "Install it: pip install 'qcframe[optimize]'.") from None

from geometric import internal
from geometric.optimize import OPT_STATE

_PRIMITIVES = {2: internal.Distance, 3: internal.Angle, 4: internal.Dihedral}
_NEARLY_STRAIGHT = np.arccos(-0.95)  # 162°, from where geomeTRIC too describes an angle by two bends


class Optimizer:
    """Proposes `coordinates` until `converged`. The distance, angle or dihedral of the `held` atoms is kept."""

    def __init__(self, molecule: Molecule, max_gradient: float, held: tuple[int, ...], anchored: bool) -> None:
        self._engine, self._begun = _Engine(), False
        positions = molecule.coordinates.ravel().copy()
        with _quiet():
            structure = geometric.molecule.Molecule()
            structure.elem, structure.xyzs = list(molecule.symbols), [molecule.coordinates * ANGSTROM_PER_BOHR]
            structure.build_topology()
            constraints = _constraints(held, positions) if held else None
            values = [constraint.value(positions) for constraint in constraints] if constraints else None
            system = internal.DelocalizedInternalCoordinates(
                structure, build=True, connect=False, addcart=False, constraints=constraints, cvals=values
            )
            parameters = geometric.params.OptParams(
                maxiter=sys.maxsize,
                enforce=0.1,
                subfrctor=0 if anchored else 1,  # 1 drops a net force that resists, taking it for noise
                convergence_gmax=max_gradient,
                convergence_grms=max_gradient * 2 / 3,  # these ratios are Gaussian's, with lengths in ångström
                convergence_dmax=max_gradient * 4,
                convergence_drms=max_gradient * 8 / 3,
            )
            self._state = geometric.optimize.Optimizer(positions, structure, system, self._engine, "", parameters)

    @property
    def coordinates(self) -> Array:
        return self._state.X.reshape(-1, 3)

    @property
    def converged(self) -> bool:
        return self._state.state == OPT_STATE.CONVERGED

    def advance(self, energy: float, gradient: Array) -> str | None:
        """Take in what was found at `coordinates`, and propose the next. If that fails, say why."""
        self._engine.answer = {"energy": np.float64(energy), "gradient": gradient.ravel().copy()}
        try:
            with _quiet():
                self._state.calcEnergyForce()
                self._state.evaluateStep() if self._begun else self._state.prepareFirstStep()
                self._begun = True
                while not self.converged:
                    self._state.step()
                    if self._state.state == OPT_STATE.NEEDS_EVALUATION:
                        break
        except (geometric.errors.Error, RuntimeError, ValueError) as error:
            return " ".join(str(error).split())
        return None


def _constraints(atoms: tuple[int, ...], positions: Array) -> list[Any]:
    """A straight angle has no derivative, so one near it is held as two bends at right angles to each other."""
    coordinate = _PRIMITIVES[len(atoms)](*atoms)
    if len(atoms) == 3 and coordinate.value(positions) > _NEARLY_STRAIGHT:
        return [internal.LinearAngle(*atoms, axis) for axis in (0, 1)]
    return [coordinate]


class _Engine(geometric.engine.Engine):
    """Hands over an answer that is already known. The base class would make a scratch folder."""

    def __init__(self) -> None:
        self.answer: dict[str, Any] = {}

    def calc(self, *_: Any, **__: Any) -> dict[str, Any]:
        return self.answer


@contextmanager
def _quiet() -> Iterator[None]:
    """geomeTRIC logs at a level that it sets itself, which would reach the caller's handlers."""
    thread = threading.get_ident()

    def from_other_thread(record: logging.LogRecord) -> bool:
        return record.thread != thread

    geometric.nifty.logger.addFilter(from_other_thread)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    finally:
        geometric.nifty.logger.removeFilter(from_other_thread)
