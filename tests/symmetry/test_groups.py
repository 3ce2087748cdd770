"""Character tables against the orthogonality theorems and the printed tables."""

import numpy as np
import pytest

from qcframe import InputError
from qcframe_symmetry import point_group

ORDERS = {"C1": 1, "Cs": 2, "Ci": 2, "T": 12, "Td": 24, "Th": 24, "O": 24, "Oh": 48, "I": 60, "Ih": 120}
for n in (2, 3, 4, 5, 6, 7, 8, 12):
    ORDERS |= {f"C{n}": n, f"D{n}h": 4 * n, f"D{n}d": 4 * n}
    ORDERS |= dict.fromkeys([f"C{n}v", f"C{n}h", f"D{n}", f"S{2 * n}"], 2 * n)


@pytest.mark.parametrize("name", ORDERS)
def test_tables_obey_the_theorems(name):
    group, order = point_group(name), ORDERS[name]
    g, table, characters = group.operations, group.multiplication_table, group.characters
    assert group.order == order == len(np.unique(g.round(6) + 0.0, axis=0))
    assert np.allclose(g[:, None] @ g, g[table])
    assert [index for members in group.classes.values() for index in members] == list(range(order))
    assert len(set(group.irreps)) == len(group.irreps)
    assert np.all(characters[0] == 1)

    norms = np.diag(characters @ characters.T) / order  # 2 for a complex-conjugate pair
    assert np.allclose(characters @ characters.T, order * np.diag(norms.round()))
    assert norms.sum() == pytest.approx(len(group.classes))
    assert np.sum(characters[:, 0] ** 2 / norms) == pytest.approx(order)
    if np.allclose(norms, 1):
        rows, sizes = np.array(list(group.character_table.values())), list(map(len, group.classes.values()))
        assert np.allclose(rows.T @ rows, order * np.diag(np.reciprocal(sizes, dtype=float)))


@pytest.mark.parametrize(
    ("name", "classes", "irrep", "row"),
    [
        ("C2v", "E C2 sigma(xz) sigma(yz)", "B1", [1, -1, 1, -1]),
        ("C3v", "E 2C3 3sigma_v", "E", [2, -1, 0]),
        ("C4v", "E 2C4 C2 2sigma_v 2sigma_d", "B2", [1, -1, 1, -1, 1]),
        ("S4", "E S4 C2 S4^3", "B", [1, -1, 1, -1]),
        ("D2d", "E 2S4 C2 2C2' 2sigma_d", "B2", [1, -1, 1, -1, 1]),
        ("D3h", "E 2C3 3C2' sigma_h 2S3 3sigma_v", "A2''", [1, 1, -1, -1, -1, 1]),
        ("D4d", "E 2S8 2C4 2S8^3 C2 4C2' 4sigma_d", "E3", [2, -(2**0.5), 0, 2**0.5, -2, 0, 0]),
        ("T", "E 4C3 4C3^2 3C2", "E", [2, -1, -1, 2]),
        ("Td", "E 8C3 3C2 6S4 6sigma_d", "T2", [3, 0, -1, -1, 1]),
        ("I", "E 12C5 12C5^2 20C3 15C2", "T1", [3, (1 + 5**0.5) / 2, (1 - 5**0.5) / 2, 0, -1]),
        (
            "D6h",
            "E 2C6 2C3 C2 3C2' 3C2'' i 2S3 2S6 sigma_h 3sigma_d 3sigma_v",
            "B1u",
            [1, -1, 1, -1, 1, -1, -1, 1, -1, 1, -1, 1],
        ),
    ],
)
def test_rows_are_those_of_the_textbooks(name, classes, irrep, row):
    assert list(point_group(name).classes) == classes.split()
    assert point_group(name).character_table[irrep] == pytest.approx(row)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("D2h", {"B1u": "z", "B2u": "y", "B3u": "x", "B1g": "Rz xy"}),
        ("C3h", {"E'": "x y x2-y2 xy", "A''": "z"}),
        ("D5d", {"A2u": "z", "E1g": "Rx Ry xz yz", "E2g": "x2-y2 xy"}),
        ("D6d", {"B2": "z", "E1": "x y", "E5": "Rx Ry xz yz"}),
        ("Oh", {"T1u": "x y z", "Eg": "2z2-x2-y2 x2-y2", "T2g": "xy xz yz"}),
        ("Ih", {"T1u": "x y z", "T1g": "Rx Ry Rz", "Ag": "x2+y2+z2"}),
        ("Dinfh", {"Sigma_u+": "z", "Sigma_g-": "Rz", "Delta_g": "x2-y2 xy"}),
        ("Kh", {"P_u": "x y z", "P_g": "Rx Ry Rz"}),
    ],
)
def test_functions(name, expected):
    functions = point_group(name).functions
    assert {irrep: " ".join(functions[irrep]) for irrep in expected} == expected


@pytest.mark.parametrize("name", ["Cinfv", "Dinfh", "Kh"])
def test_infinite_groups_have_orthonormal_characters(name):
    group = point_group(name)
    assert group.order is None
    assert np.allclose(group.characters * group.weights @ group.characters.T, np.eye(len(group.irreps)))
    with pytest.raises(InputError, match="infinite"):
        _ = group.classes


@pytest.mark.parametrize(
    ("name", "factors", "product"),
    [
        ("C3v", ("E", "E"), {"A1": 1, "A2": 1, "E": 1}),
        ("C3", ("E", "E"), {"A": 2, "E": 1}),
        ("Oh", ("T2g", "Eg"), {"T1g": 1, "T2g": 1}),
        ("Ih", ("Hu", "T1u"), {"T1g": 1, "T2g": 1, "Gg": 1, "Hg": 1}),
        ("Dinfh", ("Pi_u", "Pi_g"), {"Sigma_u+": 1, "Sigma_u-": 1, "Delta_u": 1}),
        ("Kh", ("P_u", "D_g"), {"P_u": 1, "D_u": 1, "F_u": 1}),
    ],
)
def test_direct_products(name, factors, product):
    assert point_group(name).product(*factors) == product


def test_reduction_by_class():
    assert point_group("Td").reduce([15, 0, -1, -1, 3]) == {"A1": 1, "E": 1, "T1": 1, "T2": 3}
    assert point_group("c2v").reduce([9, -1, 1, 3]) == {"A1": 3, "A2": 1, "B1": 2, "B2": 3}


def test_projectors_resolve_the_identity():
    group = point_group("Th")
    projectors = group.projectors([np.kron(g, g) for g in group.operations])
    assert np.allclose(projectors @ projectors, projectors)
    assert np.allclose(projectors.sum(axis=0), np.eye(9))


def test_selection_rules():
    assert [point_group("C2v").selection_rule("A1", final) for final in ("A1", "A2", "B1", "B2")] == ["z", "", "x", "y"]
    assert point_group("D6h").selection_rule("E1g", "E2u") == "xy"
    assert [point_group("Kh").selection_rule("P_u", final) for final in ("S_g", "P_u", "F_g")] == ["xyz", "", ""]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: point_group("C3d"), "no point group"),
        (lambda: point_group("S3"), "no point group"),
        (lambda: point_group("D5000h"), "highest"),
        (lambda: point_group("C3v").reduce([3, 1, 1]), "not the characters"),
        (lambda: point_group("C3v").reduce([3, 0]), "for each class"),
        (lambda: point_group("C3v").product("E", "B1"), "no irrep"),
        (lambda: point_group("Cinfv").product("H", "H"), "up to 6"),
        (lambda: point_group("Kh").product("I_g", "I_g"), "up to 6"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
