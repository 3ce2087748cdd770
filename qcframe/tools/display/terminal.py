"""Draw tables in a terminal."""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Iterable
from io import StringIO
from typing import TYPE_CHECKING, Any, TextIO

from qcframe.data.plain_data import to_json
from qcframe.data.table import Table

if TYPE_CHECKING:
    from rich.console import Console

_PAGE_WIDTH = 120
_CONTROL_CHARACTERS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def print_json(data: Any) -> None:
    """One strict JSON document on standard output. Arrays become lists, and NaN null."""
    print(json.dumps(to_json(data), indent=2, allow_nan=False))


def print_tables(tables: Iterable[Table]) -> None:
    """Draw the tables on standard output."""
    from rich.console import Console

    console = Console(file=sys.stdout, force_jupyter=False)
    _draw(console if console.is_terminal else Console(file=sys.stdout, force_jupyter=False, width=_PAGE_WIDTH), tables)


def as_text(tables: Iterable[Table]) -> str:
    from rich.console import Console

    page = StringIO()
    _draw(Console(file=page, force_jupyter=False, force_terminal=False, width=_PAGE_WIDTH), tables)
    return page.getvalue().strip("\n")


def printable(text: str, stream: TextIO | Any) -> str:
    """Text from a user's file must not drive the terminal, nor fail in one that lacks its letters."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return _CONTROL_CHARACTERS.sub("?", text).encode(encoding, "replace").decode(encoding)


def _draw(console: Console, tables: Iterable[Table]) -> None:
    from rich.padding import Padding
    from rich.table import Table as Grid
    from rich.text import Text

    def text(content: str, style: str = "") -> Text:
        return Text(printable(content, console.file), style)

    with console.capture() as captured:
        for table in tables:
            grid = Grid(box=None, show_header=bool(table.columns), header_style="dim", padding=(0, 0, 0, 2))
            for index, numeric in enumerate(table.numeric_columns()):
                heading = text(table.columns[index] if table.columns else "")
                grid.add_column(heading, justify="right" if numeric else "left", overflow="fold")
            for row in table.rows:
                grid.add_row(*map(text, row))
            console.line()
            if table.title:
                console.print(text(table.title, "bold cyan"))
            if table.rows:
                console.print(grid)
            if table.note:
                console.print(Padding(text(table.note, "italic"), (0, 0, 0, 2), expand=False))
    console.file.write("".join(line.rstrip() + "\n" for line in captured.get().splitlines()))
