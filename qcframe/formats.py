"""Reading the text files that users supply, and writing files safely."""

from qcframe.files.disk import cache_folder, write_atomically
from qcframe.files.fields import parse_number, split_fields
from qcframe.files.geometry.loading import length_unit, load_molecule
from qcframe.files.records import Records, parse_records
from qcframe.files.text import read_blocks, read_text

__all__ = [
    "Records",
    "cache_folder",
    "length_unit",
    "load_molecule",
    "parse_number",
    "parse_records",
    "read_blocks",
    "read_text",
    "split_fields",
    "write_atomically",
]
