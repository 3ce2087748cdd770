"""What a comparison returns."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any, Literal

from qcframe.data.plain_data import to_json
from qcframe.data.table import Table


@dataclass(frozen=True)
class Element:
    """One number, as each source has it."""

    name: str
    """Which element it is."""
    reference: float
    """Its value in the first source."""
    other: float
    """Its value in the other."""


@dataclass(frozen=True)
class Difference:
    """How far the sources differ in one quantity, over `count` of its `total` elements."""

    quantity: str
    """What was compared, such as the overlap."""
    agree: bool
    """Whether `largest` is within `tolerance`."""
    largest: float
    """The largest absolute difference."""
    rms: float
    """The root mean square of the differences."""
    tolerance: float
    """The largest difference allowed."""
    count: int
    """How many elements were compared."""
    total: int
    """How many there are."""
    seconds: tuple[float, float] = (0.0, 0.0)
    """What the reference and the other source took."""
    worst: tuple[Element, ...] = ()
    """The elements that differ most."""
    by_class: Mapping[str, float] = field(default_factory=dict)
    """The largest difference in each angular-momentum class, such as "(dp|ss)"."""


@dataclass(frozen=True)
class Finding:
    """A reason for a disagreement, or something else worth knowing ("note")."""

    kind: Literal["order", "sign", "normalisation", "cartesian", "bohr", "notation", "note"]
    """The convention that differs, or "note"."""
    text: str
    """The finding in words."""


@dataclass(frozen=True)
class PairComparison:
    """One source against the first."""

    reference: str
    """The first source's name."""
    other: str
    """The other source's name."""
    method: Literal["elements", "invariants"]
    """Element by element, or through what a rotation of the orbitals leaves unchanged."""
    differences: tuple[Difference, ...]
    """One for each quantity."""
    findings: tuple[Finding, ...] = ()
    """What explains the differences."""
    only_convention: bool = False
    """Whether the findings account for every difference."""

    @property
    def agree(self) -> bool:
        """Whether every quantity does."""
        return all(difference.agree for difference in self.differences)


@dataclass(frozen=True)
class Comparison:
    """Each source against the first."""

    pairs: tuple[PairComparison, ...]
    """One for each source after the first."""

    @property
    def agree(self) -> bool:
        """Whether every pair does."""
        return all(pair.agree for pair in self.pairs)

    def to_dict(self) -> dict[str, Any]:
        """The comparison as JSON."""
        return to_json({"agree": self.agree, "pairs": [{"agree": pair.agree, **asdict(pair)} for pair in self.pairs]})

    def summary(self) -> list[Table]:
        """The tables that `qcframe compare` prints."""
        makers = (_quantities, _worst_elements, _classes, _verdict)
        return [table for pair in self.pairs for make in makers if (table := make(pair)).rows]

    def _repr_html_(self) -> str:
        return "".join(table.to_html() for table in self.summary())


def _quantities(pair: PairComparison) -> Table:
    rows = [
        [
            d.quantity,
            *(f"{x:.1e}" for x in (d.largest, d.rms, d.tolerance)),
            *(f"{x:.2f}" for x in d.seconds),
            "ok" if d.agree else "DIFFERS",
        ]
        for d in pair.differences
    ]
    sampled = [f"{d.quantity}: a sample of {d.count:,} in {d.total:,}." for d in pair.differences if d.count < d.total]
    how = "element by element" if pair.method == "elements" else "in what a rotation of the orbitals leaves unchanged"
    columns = ["Quantity", "Largest", "RMS", "Tolerance", "A / s", "B / s", ""]
    return Table(f"A = {pair.reference} against B = {pair.other}, {how}", columns, rows, " ".join(sampled))


def _worst_elements(pair: PairComparison) -> Table:
    """Those of the quantities that differ; if none does, the one worst element of each."""
    rows = [
        [
            d.quantity if index == 0 else "",
            element.name,
            f"{element.reference:.12g}",
            f"{element.other - element.reference:+.1e}",
        ]
        for d in pair.differences
        for index, element in enumerate(d.worst[:1] if d.agree else d.worst)
        if not d.agree or (pair.agree and element.name and d.largest)
    ]
    return Table("Worst elements", ["Quantity", "Element", "A", "B − A"], rows)


def _classes(pair: PairComparison) -> Table:
    """A grid of bra against ket. Its first columns hold the worst of the one-electron matrices and of J and K."""
    largest: dict[tuple[str, str], float] = {}
    for difference in pair.differences:
        for name, value in difference.by_class.items():
            bra, ket = name[1:-1].split("|")
            key = (
                (bra, f"|{ket})")
                if len(bra) == 2
                else (bra + ket, "J, K" if difference.quantity in ("J", "K") else "1-el.")
            )
            largest[key] = max(largest.get(key, 0.0), value)
    bras, kets = (list(dict.fromkeys(key[side] for key in largest)) for side in (0, 1))
    rows = [
        [f"({bra}|", *(f"{largest[bra, ket]:.0e}" if (bra, ket) in largest else "" for ket in kets)] for bra in bras
    ]
    return Table("Largest difference by angular momentum", ["", *kets], rows)


def _verdict(pair: PairComparison) -> Table:
    verdict = "agree" if pair.agree else "differ only by convention" if pair.only_convention else "DISAGREE"
    rows = [[finding.kind, finding.text] for finding in pair.findings]
    return Table("Verdict", [], [*rows, ["result", f"A and B {verdict}."]])
