"""Nuclear derivatives of the nuclear attraction and of the exact two-electron energy."""

from functools import partial
from typing import Any

import numpy as np

from qcframe import Array, Molecule
from qcframe_native.clouds import Charges, Clouds
from qcframe_native.direct import density_record, integral_operations
from qcframe_native.engine import Engine
from qcframe_native.jit import Kernel
from qcframe_native.kernels.gradient import DERIVATIVES, contract_derivatives, mean_field_gradient
from qcframe_native.kernels.hermite import PAYLOAD
from qcframe_native.kernels.shapes import hermite_count
from qcframe_native.pairs import Pairs
from qcframe_native.products import Products
from qcframe_native.routines import Routines, quartet_recipes
from qcframe_native.tasks import Loop, run_loops

_COST_OVER_ENERGY = 3


def repulsion_gradient(molecule: Molecule) -> Array:
    charges, coordinates = molecule.nuclear_charges, molecule.coordinates
    products = np.outer(charges, charges) * ~np.eye(len(charges), dtype=bool)
    strengths = np.divide(products, molecule.distances() ** 3, out=np.zeros_like(products), where=products != 0)
    return -np.einsum("ab,abx->ax", strengths, coordinates[:, None] - coordinates)


def attraction_gradient(
    engine: Engine, density: Array, positions: Array, charges: Array, exponents: Array | None = None
) -> tuple[Array, Array]:
    """∇ Σ D_ab V_ab: from the moving of the basis functions, and from the field of the electrons at each charge."""
    gradient, potentials = np.zeros((engine.molecule.n_atoms, 3)), engine.coulomb_engine.potentials
    if not len(charges):
        return gradient, np.zeros((0, 3))
    electrons, probes = engine.clouds.charges(density), engine.external_charges(positions, charges, exponents, order=1)
    fields = potentials([*electrons, probes], [(bra, len(electrons)) for bra in range(len(electrons))], 0.0)[-1]

    sources, density = engine.external_charges(positions, charges, exponents), density + density.T
    for pairs in engine.classes:
        raised, count = pairs.pair_class._replace(differentiated=True), len(pairs.products)
        clouds = Clouds(raised.order, pairs.primitives[:, :PAYLOAD].copy(), pairs.lanes)
        empty = Charges(clouds, np.zeros((count, hermite_count(raised.order))), np.zeros(count))
        potential = potentials([empty, sources], [(0, 1)], 0.0)[0]
        weights = density[pairs.products.elements()][:, raised.pattern.rows] * potential[:, raised.pattern.hermites]
        add_to_atoms(gradient, pairs.products, np.einsum("pe,pek->pk", weights, pairs.products.derivative_expansion()))
    return gradient, fields[:, 1:] * probes.moments[:, :1]


def two_electron_gradient(
    engine: Engine, density: Array, coulomb: float, exchange: float, omega: float, threshold: float
) -> Array:
    """∇ ½ Σ_σ D^σ · (coulomb J^σ − exchange K^σ)."""
    routines, gradient = engine.routines, np.zeros((engine.molecule.n_atoms, 3))
    if len(density) == 2 and np.array_equal(*density):
        density = density[:1]
    each = 2 / len(density)  # the spins that one density stands for
    kernel = routines.kernel(mean_field_gradient, len(density)).bind(
        densities=density_record(engine.basis, density, routines.lanes),
        coulomb=coulomb * each**2,
        exchange=exchange * each / 2,
    )

    def run(bound: Kernel, at_bras: Array, first: int, stop: int, step: int, worker: int) -> None:
        bound(at_bras=at_bras[worker], first=first, stop=stop, step=step)

    prepare_differentiation(routines, engine.classes, engine.classes)
    for bra in engine.classes:
        at_bras, loops = np.zeros((engine.resources.threads, bra.count, DERIVATIVES)), []
        for ket, work in zip(
            engine.classes, differentiation(routines, bra, engine.classes, threshold, omega), strict=True
        ):
            bound = kernel.bind(work=work, bra=bra.places, ket=ket.places)
            loops.append(
                Loop(partial(run, bound, at_bras), ket.n_batches, _COST_OVER_ENERGY * integral_operations(bra, ket))
            )
        run_loops(engine.resources, loops)
        # ½ from the energy, 2 × 2 for the mirror images of the pairs, and 2 for the kets' derivatives.
        add_to_atoms(gradient, bra.heads, 4 * at_bras.sum(axis=0))
    return gradient


def prepare_differentiation(routines: Routines, bras: list[Pairs], kets: list[Pairs]) -> None:
    raised = [bra.pair_class._replace(differentiated=True) for bra in bras]
    halves = [recipe for bra in raised for ket in kets for recipe in quartet_recipes(bra, ket.pair_class).values()]
    routines.prepare([*halves, *((contract_derivatives, ket.pair_class.size) for ket in kets)])


def differentiation(
    routines: Routines, bra: Pairs, kets: list[Pairs], threshold: float, omega: float = 0.0
) -> list[dict[str, Any]]:
    """The kernels' `Differentiation` record for each class of kets."""
    bras, raised = bra.differentiated_bras(), bra.pair_class._replace(differentiated=True)
    return [
        {
            "bras": bras,
            "kets": ket.kets,
            "plan": routines.plan(raised, ket.pair_class, omega),
            "contract": routines.kernel(contract_derivatives, ket.pair_class.size),
            "threshold": threshold,
        }
        for ket in kets
    ]


def add_to_atoms(gradient: Array, products: Products, derivatives: Array) -> None:
    np.add.at(gradient, products.group_a.atoms[products.shell_a], derivatives[:, :3])
    np.add.at(gradient, products.group_b.atoms[products.shell_b], derivatives[:, 3:])
