"""A table of text, which the terminal, Jupyter and reports each draw in their own way."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

_NUMBER = re.compile(r"[-+−]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|[-–…]?", re.IGNORECASE)


@dataclass(frozen=True)
class Table:
    """Cells are plain text, never markup. With no `columns`, each row is a label and its values."""

    title: str
    """Shown above it."""
    columns: Sequence[str]
    """The headings."""
    rows: Sequence[Sequence[str]]
    """A short row is filled out with empty cells."""
    note: str = ""
    """Shown below it."""

    def __post_init__(self) -> None:
        rows = [tuple(map(str, row)) for row in self.rows]
        width = max([len(self.columns), *map(len, rows)])
        columns = tuple(map(str, self.columns))
        object.__setattr__(self, "columns", columns and columns + ("",) * (width - len(columns)))
        object.__setattr__(self, "rows", tuple(row + ("",) * (width - len(row)) for row in rows))

    def numeric_columns(self) -> list[bool]:
        """Whether each column holds only numbers, and so is aligned to the right."""
        columns = list(zip(*self.rows, strict=True)) or [("text",)] * len(self.columns)
        return [all(_NUMBER.fullmatch(cell.strip()) for cell in column) for column in columns]

    def to_html(self) -> str:
        """A <table> with every cell escaped. Only its alignment is styled."""
        from html import escape

        sides = ["right" if numeric else "left" for numeric in self.numeric_columns()]

        def row(tag: str, cells: Sequence[str]) -> str:
            pairs = zip(sides, cells, strict=True)
            return "<tr>" + "".join(f'<{tag} style="text-align:{s}">{escape(c)}</{tag}>' for s, c in pairs) + "</tr>"

        caption = f'<caption style="caption-side:top;text-align:left"><b>{escape(self.title)}</b></caption>'
        head = f"<thead>{row('th', self.columns)}</thead>" if self.columns else ""
        body = "".join(row("td", cells) for cells in self.rows)
        note = f'<p style="max-width:36em"><i>{escape(self.note)}</i></p>' if self.note else ""
        return f"<table>{caption}{head}<tbody>{body}</tbody></table>{note}"

    _repr_html_ = to_html
