import gzip

import pytest
from hypothesis import given
from hypothesis import strategies as st

from qcframe import InputError
from qcframe.formats import cache_folder, read_blocks, read_text, write_atomically

TEXT = "3\nÅngström – água\nO 0 0 0\n"


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_every_way_of_saving_gives_the_same_text(tmp_path, encoding, ending, pack):
    (tmp_path / "f").write_bytes(pack(TEXT.replace("\n", ending).encode(encoding)))
    assert read_text(tmp_path / "f") == TEXT


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "gbk", "koi8-r"])
def test_other_code_pages_leave_the_ascii_lines_alone(tmp_path, encoding):
    (tmp_path / "f").write_bytes("1\nвода\nO 0 0 0\n".encode(encoding) + b"\x1a")
    assert read_text(tmp_path / "f").split("\n")[2:] == ["O 0 0 0", ""]


@pytest.mark.parametrize("text", ['title = "表示"', "# 水分子のテスト"])
def test_shift_jis_is_recognised(tmp_path, text):
    (tmp_path / "f").write_bytes(text.encode("cp932"))
    assert read_text(tmp_path / "f") == text


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_blocks_hold_whole_lines(tmp_path, encoding, ending):
    (tmp_path / "f").write_bytes((f"é12{ending}" * 200_000).encode(encoding))
    blocks = list(read_blocks(tmp_path / "f"))
    assert len(blocks) > 1 and all(block.endswith("\n") for block in blocks)
    assert "".join(blocks) == "é12\n" * 200_000


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (b"\x89HDF\r\n", "HDF5"),
        (b"{\\rtf1 O 0 0 0}", "rich text"),
        (b"abc\0\0\0\0def", "binary"),
        (gzip.compress(TEXT.encode(), mtime=0)[:-9], "cut short"),
        (TEXT.encode("utf-16")[:-1], "cut short"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, words):
    (tmp_path / "f").write_bytes(data)
    with pytest.raises(InputError, match=words):
        read_text(tmp_path / "f")


def test_missing_files_and_folders_are_refused(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError) as error:
            read_text(path)
        assert error.value.file == path


@given(st.sampled_from([b"", b"\xff\xfe", b"\x1f\x8b", b"\xff\xfe\0\0"]), st.binary(max_size=60))
def test_any_bytes_give_text_or_our_error(tmp_path_factory, mark, data):
    path = tmp_path_factory.getbasetemp() / "any-bytes"
    path.write_bytes(mark + data)
    try:
        assert "\r" not in read_text(path)
    except InputError as error:
        assert error.file == path


def test_atomic_write_into_the_chosen_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("QCFRAME_CACHE", str(tmp_path / "new"))
    for data in (b"first", b"second"):
        write_atomically(cache_folder() / "entry", data)
    assert [(path.name, path.read_bytes()) for path in (tmp_path / "new").iterdir()] == [("entry", b"second")]
