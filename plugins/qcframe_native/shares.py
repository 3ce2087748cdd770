"""Dividing a Fock build among machines.

Machines may differ in their lanes and in how they round, so they may sort and batch pairs differently. Shares are
therefore defined by the shells alone: each pair has a label, and the label's remainder gives its owner.
"""

from typing import NamedTuple

from qcframe import Array


class Share(NamedTuple):
    """Its own kets meet all bras of higher classes; and in their own class, its own bras and those of partners."""

    number: int = 0
    out_of: int = 1

    def owns(self, labels: Array) -> Array:
        return labels % self.out_of == self.number

    def partners(self, labels: Array) -> Array:
        """Of any two owners, exactly one takes the other as a partner."""
        twice_ahead = 2 * ((labels - self.number) % self.out_of)
        opposite = (twice_ahead == self.out_of) & (2 * self.number < self.out_of)
        return ((twice_ahead > 0) & (twice_ahead < self.out_of)) | opposite


WHOLE = Share()
