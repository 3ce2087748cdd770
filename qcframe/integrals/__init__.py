"""Integrals held in memory: their packed form, and a provider that serves them."""

from qcframe.integrals.hamiltonian import Hamiltonian, collect_integrals
from qcframe.integrals.packing import pack_eri, pair_count, pair_index
from qcframe.integrals.provider import PackedProvider

__all__ = ["Hamiltonian", "PackedProvider", "collect_integrals", "pack_eri", "pair_count", "pair_index"]
