"""The localised structure that a delocalisation energy is measured from."""

import numpy as np

from qcframe import Array

_MOST_NODES = 2000


def localized_energy(h: Array, bonds: Array, electrons: int) -> float | None:
    """The lowest energy of the electrons in isolated sites and two-centre bonds, no site being in two bonds.

    None if the search grows too long.
    """
    strengths = np.abs(h[tuple(bonds.T)])
    if not h.diagonal().any() and np.ptp(strengths) == 0 and _greedy_matching(bonds) == len(h) // 2:
        # A hydrocarbon with a Kekulé structure, which spares importing SciPy.
        return -float(strengths[0]) * min(electrons, len(h) // 2 * 2, 2 * len(h) - electrons)
    return _best_matching(h, bonds, electrons)


def _greedy_matching(bonds: Array) -> int:
    """How many bonds that share no site are found by always serving the site with the fewest choices."""
    count = 0
    while len(bonds):
        choices = np.sort(np.bincount(bonds.ravel())[bonds])
        chosen = bonds[np.lexsort(choices.T[::-1])[0]]
        bonds, count = bonds[~np.isin(bonds, chosen).any(axis=1)], count + 1
    return count


def _best_matching(h: Array, bonds: Array, electrons: int) -> float | None:
    """A weighted matching, as an integer programme.

    The variables are whether each bond is made, then the electrons in each bonding orbital, antibonding orbital and
    lone site.
    """
    from scipy import sparse
    from scipy.optimize import Bounds, LinearConstraint, milp

    n_sites, n_bonds, scale = len(h), len(bonds), np.abs(h[tuple(bonds.T)]).max() or 1.0
    bonding, antibonding = np.linalg.eigvalsh(h[bonds[:, :, None], bonds[:, None]]).T
    costs = np.concatenate([np.zeros(n_bonds), bonding, antibonding, np.diag(h)])
    ends = sparse.coo_array((np.ones(bonds.size), (bonds.ravel(), np.arange(bonds.size) // 2)), (n_sites, n_bonds))
    each_bond, is_switch = sparse.eye_array(n_bonds), np.arange(len(costs)) < n_bonds
    capacities = sparse.block_array(
        [
            [-2 * each_bond, each_bond, None, None],
            [-2 * each_bond, None, each_bond, None],
            [2 * ends, None, None, sparse.eye_array(n_sites)],
        ]
    )
    constraints = [
        LinearConstraint(capacities, ub=np.repeat([0, 2], [2 * n_bonds, n_sites])),
        LinearConstraint(np.array([is_switch, ~is_switch], float), [0, electrons], [n_sites // 2, electrons]),
    ]
    found = milp(
        costs / scale,
        constraints=constraints,
        integrality=is_switch,
        bounds=Bounds(0, 2),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": 0},
    )
    return float(costs @ found.x.round(6)) if found.success else None
