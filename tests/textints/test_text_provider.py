import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyscf import gto

import qcframe
from qcframe import InputError, Multipoles

MOLE = gto.M(atom="O 0 -0.14 0.1; H 1.64 1.14 0; H -1.64 1.14 0", unit="bohr", basis="sto-3g", verbose=0)


def lower_triangle(matrix):
    return "".join(f"{p + 1:3d} {q + 1:3d} {matrix[p, q]:22.16f}\n" for p, q in zip(*np.tril_indices(7), strict=True))


ERI = MOLE.intor("int2e")
FILES = {
    "enuc.dat": f"{MOLE.energy_nuc()}\n",
    "geom.dat": "3\n"
    + "".join(f"{z:.6f} {x} {y} {w}\n" for z, (x, y, w) in zip([8, 1, 1], MOLE.atom_coords(), strict=True)),
    **{
        f"{name}.dat": lower_triangle(MOLE.intor(f"int1e_{kind}"))
        for name, kind in zip("stv", ["ovlp", "kin", "nuc"], strict=True)
    },
    **{f"mu{axis}.dat": lower_triangle(-matrix) for axis, matrix in zip("xyz", MOLE.intor("int1e_r"), strict=True)},
    "eri.dat": "".join(
        f"{p + 1} {q + 1} {r + 1} {s + 1} {value:.16f}\n"
        for (p, q, r, s), value in np.ndenumerate(ERI)
        if p >= q and r >= s and (p, q) >= (r, s) and abs(value) > 1e-14
    ),
}


def job(folder, changes=None, **options):
    folder.mkdir(exist_ok=True)
    for name, text in {**FILES, **(changes or {})}.items():
        if text is not None:
            (folder / name).write_text(text, encoding="utf-8")
    return {"provider": {"name": "text", "directory": folder, **options}}


def test_energy_and_dipole_are_those_of_pyscf(tmp_path):
    mean_field = MOLE.RHF().run(conv_tol=1e-12)
    result = qcframe.run({**job(tmp_path), "analyzers": ["multipoles"]})
    assert result.energy == pytest.approx(mean_field.e_tot, abs=1e-8) and not result.warnings
    np.testing.assert_allclose(
        result.analyses["multipoles"]["dipole"], mean_field.dip_moment(unit="au", verbose=0), atol=1e-5
    )


def test_a_cation_without_the_optional_files(tmp_path):
    bare = job(tmp_path, dict.fromkeys(["geom.dat", "mux.dat", "muy.dat", "muz.dat"]), electrons=9)
    (tmp_path / "s.dat").rename(tmp_path / "S.DAT")
    provider = qcframe.make_provider(bare)
    assert provider.n_electrons == (5, 4) and provider.molecule is None and not provider.offers(Multipoles)
    np.testing.assert_allclose(provider.eri(*[np.eye(7)] * 4), ERI, atol=1e-14)


def test_a_geometry_that_contradicts_enuc_is_mentioned(tmp_path):
    assert "enuc.dat has 1.0" in qcframe.make_provider(job(tmp_path, {"enuc.dat": "1.0"})).context.warnings[0]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"geom.dat": None}, "electrons"),
        ({"t.dat": None}, "t.dat: there is no such file"),
        ({"muy.dat": None}, "muy.dat"),
        ({"enuc.dat": "1.0\n2.0"}, "2 numbers"),
        ({"v.dat": FILES["v.dat"].rsplit("\n", 2)[0]}, "v.dat: the diagonal integral of function 7"),
        ({"eri.dat": FILES["eri.dat"].rsplit("\n", 2)[0]}, "eri.dat: the diagonal integral of function 7"),
        ({"eri.dat": "0 0 0 0 4.7\n" + FILES["eri.dat"]}, "line 1: .* Count from 1"),
        ({"s.dat": FILES["s.dat"] + "1 2 0.5"}, "disagrees"),
        ({"s.dat": FILES["s.dat"] + "99999 1 0.5"}, "memory"),
    ],
)
def test_refusals(tmp_path, changes, words):
    with pytest.raises(InputError, match=words):
        qcframe.make_provider(job(tmp_path, changes))


@given(
    st.sampled_from(sorted(FILES)),
    st.integers(0, 90),
    st.integers(0, 8) | st.just(10**6),
    st.text("019 \n.,-e", max_size=4),
)
def test_damaged_text_gives_a_provider_or_our_error(tmp_path_factory, name, place, removed, inserted):
    damaged = FILES[name][:place] + inserted + FILES[name][place + removed :]
    try:
        assert qcframe.make_provider(job(tmp_path_factory.getbasetemp() / "damaged-text", {name: damaged})).n_basis == 7
    except InputError as error:
        assert error.cause
