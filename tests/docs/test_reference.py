"""The generated pages of the manual match the code."""

import pytest

from docs.reference import DOCS, PAGES


@pytest.mark.parametrize("page", PAGES)
def test_page_is_current(page):
    current = (DOCS / page).read_text(encoding="utf-8") == PAGES[page]()
    assert current, f"docs/{page} is out of date: run `python tests/docs/reference.py`"
