import tracemalloc
from itertools import product

import numpy as np
import pytest

from qcframe import Context, InputError, Resources
from qcframe.integrals import Hamiltonian, PackedProvider, collect_integrals, pack_eri, pair_index


def random_provider(n, spins, threads=1, memory=10**9):
    """A provider, and its integrals unpacked as [spin, spin, p, q, r, s]."""
    random = np.random.default_rng(n)
    factors = random.normal(size=(spins, 7, n, n))
    factors += factors.mT
    eri = np.einsum("axpq,bxrs->abpqrs", factors, factors)
    p, q = np.tril_indices(n)
    blocks = [pack_eri(eri[s, s]) for s in range(spins)] + [eri[0, -1][p, q][:, p, q]] * (spins - 1)

    class Random(PackedProvider):
        name = "random"

        def load(self):
            return Hamiltonian((1, 1), 0.5, factors[:, 0], tuple(blocks))

    provider = Random(Context(resources=Resources(threads, memory)))
    return provider, np.broadcast_to(eri, (2, 2, n, n, n, n))


def test_packed_order_is_that_of_pair_index():
    provider, eri = random_provider(4, 1)
    p, q, r, s = np.indices((4,) * 4)
    packed = provider.hamiltonian.two_electron[0]
    assert np.allclose(packed[pair_index(pair_index(p, q), pair_index(r, s))], eri[0, 0])


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize(("n", "spins", "threads", "memory"), [(1, 1, 1, 10**9), (6, 2, 1, 10**9), (9, 1, 2, 10**4)])
def test_jk_follows_its_definition(n, spins, threads, memory, symmetric):
    provider, eri = random_provider(n, spins, threads, memory)
    densities = np.random.default_rng(0).normal(size=(3, 2, n, n))
    densities = densities + densities.mT * symmetric
    j, k = np.einsum("abpqrs,xbrs->xapq", eri, densities), np.einsum("aapqrs,xaqs->xapr", eri, densities)
    assert np.allclose(provider.jk(densities), (j, k), rtol=0, atol=1e-10)
    assert np.allclose(provider.jk(densities, k=False), (j, 0 * k), rtol=0, atol=1e-10)
    assert np.allclose(provider.jk(densities, j=False), (0 * j, k), rtol=0, atol=1e-10)


@pytest.mark.parametrize("widths", [(2, 3, 4, 5), (5, 4, 3, 2), (8, 1, 1, 7), (2, 0, 3, 1)])
@pytest.mark.parametrize(("threads", "memory"), [(1, 10**9), (2, 14_000)])
def test_transform_in_any_orbitals_and_spins(widths, threads, memory):
    provider, eri = random_provider(6, 2, threads, memory)
    orbitals = [np.random.default_rng(i).normal(size=(6, width)) for i, width in enumerate(widths)]
    for spins in product((0, 1), repeat=2):
        expected = np.einsum("pqrs,pi,qj,rk,sl->ijkl", eri[spins], *orbitals, optimize=True)
        np.testing.assert_allclose(provider.eri(*orbitals, spins), expected, atol=1e-9)


def test_transform_stays_inside_the_memory_limit():
    limit, unit = 4_000_000, np.eye(24)
    provider, _ = random_provider(24, 1, memory=limit)
    tracemalloc.start()
    provider.eri(unit, unit, unit, unit)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak + provider.hamiltonian.two_electron[0].nbytes < limit
    with pytest.raises(InputError, match="--memory"):
        random_provider(24, 1, memory=limit // 2)[0].eri(unit, unit, unit, unit)


@pytest.mark.parametrize("memory", [10**9, 30_000])
def test_collecting_gives_back_what_was_loaded(memory):
    provider, _ = random_provider(6, 2, memory=memory)
    collected = collect_integrals(provider)
    np.testing.assert_allclose(collected.core, provider.hamiltonian.core)
    for ours, theirs in zip(collected.two_electron, provider.hamiltonian.two_electron, strict=True):
        np.testing.assert_allclose(ours, theirs)


def test_unpacked_integrals_are_refused():
    with pytest.raises(ValueError, match="shapes"):
        Hamiltonian((1, 1), 0.0, np.zeros((1, 2, 2)), (np.zeros((2, 2, 2, 2)),))
