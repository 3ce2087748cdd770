import gzip
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qcframe
from qcframe import InputError
from qcframe.integrals import Hamiltonian, pair_count
from qcframe_fcidump.writer import fcidump_text

HEADER = " &FCI NORB=2,NELEC=2,MS2=0,\n ORBSYM=1,5,\n ISYM=1,\n &END\n"
TWO = "0.6747 1 1 1 1\n0.6636 2 2 1 1\n0.1813 2 1 2 1\n0.6976 2 2 2 2\n"
ONE = "-1.2528 1 1 0 0\n-0.4756 2 2 0 0\n"
BODY = TWO + ONE + "0.7143 0 0 0 0\n"
ENERGY = 2 * -1.2528 + 0.6747 + 0.7143


def job(path, content, **options):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return {"provider": {"name": "fcidump", "file": path, **options}, "solver": "determinant"}


@pytest.mark.parametrize(
    "content",
    [
        HEADER + BODY,
        "$fci norb = 2 nelec=2 $end\n" + BODY.rstrip(),
        "! from a/b\n&FCI\nNORB=2,\nNELEC=2,\nUHF=.FALSE.,\nORBSYM=2*0,\nTITLE='a/b, NORB=9', X(1)=T ! NORB=3\n/\n"
        + BODY,
        "&FCI ORBSYM=1,\n5, NELEC=\n2, NORB=2, IUHF=0 &END\n/\n\n" + "".join(reversed(BODY.splitlines(True))),
        HEADER + BODY.replace("0.6747", "6.747D-01").replace("-1.2528", "-.12528d+01"),
        HEADER + "0.6636 1 1 2 2\n0.1813 1 2 1 2\n0.1813 1 2 2 1\n" + TWO + "-0.58 1 0 0 0\n0 0 0 0 0\n" + BODY,
        HEADER + BODY.replace(" ", ","),
        HEADER + BODY.replace(".", ",").replace("-", "−"),
        (HEADER + BODY).replace("\n", "\r\n").encode("utf-16"),
        gzip.compress((HEADER + BODY).encode("utf-8-sig"), mtime=0),
    ],
)
def test_dialects(tmp_path, content):
    result = qcframe.run(job(tmp_path / "f", content))
    assert result.energy == pytest.approx(ENERGY, abs=1e-14) and not result.warnings
    np.testing.assert_allclose(result.wavefunction.orbitals.energies, [[-0.5781, -0.4756 + 2 * 0.6636 - 0.1813]])


def unrestricted_text(layout, h, eri):
    """Every permutation of every integral over three orbitals."""
    flag, orbitals, number = {
        "blocks": ("IUHF=1", 3, lambda p, spin: p + 1),
        "interleaved": ("UHF=.TRUE.", 6, lambda p, spin: 2 * p + spin + 1),
        "stacked": ("", 3, lambda p, spin: p + 3 * spin + 1),
    }[layout]
    lines, separator = [f"&FCI NORB={orbitals} NELEC=3 MS2=1 {flag} /"], ["0.0 0 0 0 0"] * (layout == "blocks")
    for a, b in [(0, 0), (1, 1), (1, 0) if layout == "stacked" else (0, 1)]:
        for p, q, r, s in product(range(3), repeat=4):
            lines.append(f"{eri[a, b, p, q, r, s]} {number(p, a)} {number(q, a)} {number(r, b)} {number(s, b)}")
        lines += separator
    for a in (0, 1):
        lines += [f"{h[a, p, q]} {number(p, a)} {number(q, a)} 0 0" for p, q in product(range(3), repeat=2)] + separator
    return "\n".join([*lines, "1.5 0 0 0 0"])


FACTORS = np.random.default_rng(0).normal(size=(2, 4, 3, 3))
FACTORS = FACTORS + FACTORS.mT
SPIN_CORE, SPIN_ERI = FACTORS[:, 0], np.einsum("axpq,bxrs->abpqrs", FACTORS, FACTORS)
LAYOUTS = {layout: unrestricted_text(layout, SPIN_CORE, SPIN_ERI) for layout in ("blocks", "interleaved", "stacked")}


@pytest.mark.parametrize("block", [2**18, 128])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_unrestricted_layouts(tmp_path, monkeypatch, layout, block):
    monkeypatch.setattr("qcframe.files.text._BLOCK", block)
    provider = qcframe.make_provider(job(tmp_path / "f", LAYOUTS[layout]))
    assert (provider.spin_dependent, provider.n_electrons, provider.constant_energy) == (True, (2, 1), 1.5)
    assert not provider.context.warnings
    for a, b in product((0, 1), repeat=2):
        np.testing.assert_allclose(provider.core_hamiltonian(a), SPIN_CORE[a])
        np.testing.assert_allclose(provider.eri(*[np.eye(3)] * 4, (a, b)), SPIN_ERI[a, b])


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (HEADER.replace("NELEC=2", "NELEC=3") + BODY, "odd"),
        (HEADER + TWO, "no one-electron integrals"),
        (HEADER + TWO + ONE.splitlines()[0], "last orbital"),
        (LAYOUTS["blocks"].rpartition("\n")[0], "no core energy"),
    ],
)
def test_warnings(tmp_path, content, words):
    (warning,) = (text for text in qcframe.run(job(tmp_path / "f", content)).warnings if str(tmp_path) in text)
    assert words in warning


def test_a_negative_ms2_matters_only_where_the_spins_differ(tmp_path):
    texts = LAYOUTS["blocks"].replace("MS2=1", "MS2=-1"), HEADER.replace("MS2=0", "MS2=-2") + BODY
    assert [qcframe.make_provider(job(tmp_path / "f", text)).n_electrons for text in texts] == [(1, 2), (2, 0)]


def test_no_core_line_and_other_electron_counts(tmp_path):
    result = qcframe.run(job(tmp_path / "f", HEADER + TWO + ONE, multiplicity=3))
    assert result.energy == pytest.approx(-1.2528 - 0.4756 + 0.6636 - 0.1813) and not result.warnings
    assert qcframe.run(job(tmp_path / "f", HEADER + BODY, electrons=1)).energy == pytest.approx(0.7143 - 1.2528)


@pytest.mark.parametrize(
    ("content", "line", "words"),
    [
        (BODY, 1, "not an FCIDUMP"),
        ("&FCI NORB=2 NELEC=2\n" + BODY, 1, "no end"),
        ("&FCI NORB=2 /\n" + BODY, 1, "NELEC"),
        ("&FCI NELEC=2\nNORB=two /\n" + BODY, 2, "NORB"),
        ("&FCI NORB=2 NELEC=2 MS2=1 /\n" + BODY, None, "MS2=1"),
        ("&FCI NORB=2 NELEC=6 /\n" + BODY, None, "do not fit"),
        ("&FCI NORB=90000000 NELEC=2 /\n" + BODY, None, "memory"),
        ("&FCI NORB=2 NELEC=2 TREL=.TRUE. /\n" + BODY, None, "complex"),
        (HEADER, None, "no integrals"),
        (HEADER + "( 0.67, 0.0) 1 1 1 1\n", 5, "complex"),
        (HEADER + "6.7e-01 0.0E+00 1 1 1 1\n", 5, "complex"),
        (HEADER + TWO + "0.18 2 1", 9, "whole"),
        (HEADER + TWO + "0.1 9 1 1 1\n" + ONE, 9, "NORB=2"),
        (HEADER + TWO + "0.1 3 3 1 1\n" + ONE, 9, "NORB=2"),
        (HEADER + TWO + "0.1 3 1 1 1\n" + ONE, 9, "NORB=2"),
        (HEADER + TWO + "0.1 1 1 1 0\n", 9, "zeros"),
        (HEADER + "0.9 1 1 2 2\n" + BODY, 5, "disagrees"),
        (HEADER + BODY + "0.8 0 0 0 0", 12, "disagrees"),
        (HEADER.replace("ISYM", "IUHF") + BODY, 9, "wrong block"),
    ],
)
def test_refusals(tmp_path, content, line, words):
    with pytest.raises(InputError, match=words) as error:
        qcframe.run(job(tmp_path / "f", content))
    assert error.value.line == line and str(tmp_path / "f") in str(error.value)


def test_lines_are_counted_across_blocks(tmp_path):
    with pytest.raises(InputError) as error:
        qcframe.run(job(tmp_path / "f", HEADER + TWO * 10_000 + "oops\n"))
    assert error.value.line == 40_005


@settings(max_examples=25)
@given(st.integers(1, 5), st.booleans(), st.integers(0, 2**32))
def test_write_then_read_is_the_identity(tmp_path_factory, n, unrestricted, seed):
    random, pairs = np.random.default_rng(seed), pair_count(n)
    shapes = [pair_count(pairs)] * (1 + unrestricted) + [(pairs, pairs)] * unrestricted
    blocks = tuple(random.normal(size=shape) * 10.0 ** random.integers(-30, 4, shape) for shape in shapes)
    core = random.normal(size=(1 + unrestricted, n, n))
    written = Hamiltonian((n, n // 2), random.normal(), core + core.mT, blocks)
    text = "".join(fcidump_text(written, [1] * n, 1, 0.0))
    read = qcframe.make_provider(job(tmp_path_factory.getbasetemp() / "round-trip", text)).hamiltonian
    assert (read.n_electrons, read.constant_energy) == (written.n_electrons, written.constant_energy)
    assert all(map(np.array_equal, (read.core, *read.two_electron), (written.core, *written.two_electron)))


CONTEXT = qcframe.Context(resources=qcframe.Resources(1, 10**7))


@settings(max_examples=400)
@given(
    st.sampled_from([HEADER + BODY, *LAYOUTS.values()]),
    st.integers(0, 170),
    st.integers(0, 8) | st.just(10**6),
    st.text("0123456789 \n.,-=*/&(eD'²", max_size=4) | st.sampled_from(["9" * 25, "1e308", "-1"]),
)
def test_damaged_text_gives_a_provider_or_our_error(tmp_path_factory, text, place, removed, inserted):
    path = tmp_path_factory.getbasetemp() / "damaged-fcidump"
    try:
        provider = CONTEXT.create("provider", job(path, text[:place] + inserted + text[place + removed :])["provider"])
        assert np.isfinite(provider.core_hamiltonian()).all()
    except InputError as error:
        assert str(path) in str(error)
