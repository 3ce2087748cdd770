"""The liberties that Gaussian allows in a basis file."""

import basis_set_exchange as bse
import pytest

from qcframe import InputError, Molecule
from qcframe.basis import load_basis

HELIUM_HYDRIDE = Molecule([1, 2], [[0, 0, 0], [0, 0, 2]])
TIGHT, WIDE, P = "S 1 1.00\n 2.0 1.0\n", "S 1 1.00\n 0.5 1.0\n", "P 1 1.00\n 0.8 1.0\n"


@pytest.fixture
def read(tmp_path):
    def read(text, molecule=HELIUM_HYDRIDE):
        (tmp_path / "mine.gbs").write_text(text)
        return load_basis({"file": tmp_path / "mine.gbs"}, molecule)

    return read


@pytest.mark.parametrize(
    "text",
    [
        f"H 0\n{TIGHT}{WIDE}****\nHe 0\n{TIGHT}{P}",
        f"H 0\n{TIGHT}{WIDE}He 0\n{TIGHT}{P}",
        f"H He 0\n{TIGHT}****\nH 0\n{WIDE}****\nHe 0\n{P}****\n",
        f"****\n-h, -HE, -Li 0\n{TIGHT}****\n****\nHe\n{P}****\n-H\n{WIDE}",
    ],
)
def test_blocks_add_up(read, text):
    shells = [(shell.atom, shell.l, *shell.exponents) for shell in read(text).shells]
    assert shells == [(0, 0, 2.0), (0, 0, 0.5), (1, 0, 2.0), (1, 1, 0.8)]


def test_core_potentials_after_a_block_that_is_not_closed(read):
    salt, text = Molecule([11, 17], HELIUM_HYDRIDE.coordinates), bse.get_basis("lanl2dz", [11, 17], fmt="gaussian94")
    whole = read(text, salt)
    assert read("".join(text.rsplit("****", 1)), salt) == whole
    assert [whole.core_electrons(atom) for atom in (0, 1)] == [10, 10]
    with pytest.raises(InputError, match="second core potential"):
        read(text + text.rpartition("****")[2], salt)


@pytest.mark.parametrize(
    ("text", "words", "line"),
    [
        (f"H He 0\n{TIGHT}****\nH 0\n{TIGHT}****\n", "H the same shells again", 5),
        (f"1 2 0\n{TIGHT}****\n", "Atoms' numbers", 1),
        (f"H 0\n{TIGHT}****\nHe Xx 0\n{TIGHT}****\n", "does not name elements", 5),
        (f"H 0\n{TIGHT}****\n{WIDE}", "does not name elements", 5),
        (f"H 0\n{TIGHT}****\nHe 0\n", "cut short", 5),
        ("H He 0\n6-31G(d,p)\n****\n", "names a basis set", 1),
        ("H He 0\n6-31G\n****\n", "names a basis set", 1),
        ("H He 0\nS 2 1.00\n 2.0 1.0\n", "cannot be read", None),
    ],
)
def test_refusals(read, text, words, line):
    with pytest.raises(InputError, match=words) as error:
        read(text)
    assert error.value.line == line
