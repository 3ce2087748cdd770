"""An image inside a page. PNG takes a few lines of zlib, which spares every user an imaging library."""

import struct
import zlib
from base64 import b64encode
from html import escape

import numpy as np

from qcframe import Array

_EIGHT_BIT_RGBA = (8, 6, 0, 0, 0)
_MINUS_ROW_ABOVE = 2


def image_tag(pixels: Array, description: str) -> str:
    """`pixels` are bytes, (row, column, RGBA)."""
    return f'<img alt="{escape(description)}" src="data:image/png;base64,{b64encode(_png(pixels)).decode()}">'


def _png(pixels: Array) -> bytes:
    height, width, _ = pixels.shape
    changes = np.diff(pixels.reshape(height, -1), axis=0, prepend=np.uint8(0))
    rows = np.insert(changes, 0, _MINUS_ROW_ABOVE, axis=1)
    header = struct.pack(">2I5B", width, height, *_EIGHT_BIT_RGBA)
    chunks = b"IHDR" + header, b"IDAT" + zlib.compress(rows.tobytes()), b"IEND"
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
