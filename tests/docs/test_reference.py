"""The generated pages of the manual match the code."""

import re

import pytest

from docs.reference import DOCS, PAGES


@pytest.mark.parametrize("page", PAGES)
def test_page_is_current(page):
    current = (DOCS / page).read_text(encoding="utf-8") == PAGES[page]()
    assert current, f"docs/{page} is out of date: run `python tests/docs/reference.py`"


def test_every_public_name_and_member_is_described():
    page = PAGES["api.md"]()
    names = re.findall(r"^### (.*)\n\n`.*`\n(?:\n#|\n- `|\Z)", page, re.MULTILINE)
    members = re.findall(r"^- (`[^`\n]*`)$", page, re.MULTILINE)
    assert names + members == [], "give each a docstring"


def test_every_built_in_plugin_and_option_is_described():
    page = PAGES["plugins/options.md"]()
    plugins = re.findall(r"^### (.*)\n\n\n", page, re.MULTILINE)
    options = re.findall(r"^\| (`.*?`) .*\| +\|$", page, re.MULTILINE)
    assert plugins + options == [], "give each plugin a docstring, and each option a description"
