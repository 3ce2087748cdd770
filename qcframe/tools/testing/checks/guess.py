"""Checks for guesses."""

import numpy as np

from qcframe.door.interfaces.provider import IntegralProvider
from qcframe.ground.arrays import Array
from qcframe.tools.testing.rewritten import Rewritten
from qcframe.tools.testing.subject import Subject
from qcframe.tools.testing.verdicts import NotApplicable, require_array, require_close


def electron_count(subject: Subject) -> None:
    """The density is symmetric and holds each spin's electrons, for a closed shell and an open one."""
    for provider in subject.providers:
        require_electrons(subject.create(provider.context).density(provider), provider)


def stated_needs(subject: Subject) -> None:
    """On a provider that has only integrals, it works or has said that it cannot."""
    bare = Rewritten(subject.provider)
    if refusal := subject.refusal(bare):
        raise NotApplicable(refusal.cause)
    require_electrons(subject.create(bare.context).density(bare), bare)


def require_electrons(density: Array, provider: IntegralProvider) -> None:
    require_array(density, (2, provider.n_basis, provider.n_basis), "the density")
    require_close(density, density.mT, 1e-8, "the density and its transpose")
    counts = np.einsum("spq,pq->s", density, provider.overlap())
    require_close(
        counts, provider.n_electrons, 1e-6, f"tr(D S) = {counts.round(6)} and {provider.n_electrons} electrons"
    )


CHECKS = [electron_count, stated_needs]
