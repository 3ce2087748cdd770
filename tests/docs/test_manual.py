"""Run every example, and every code block of the manual and the README, in a scratch copy of docs/examples."""

import re
import runpy
import shlex
import shutil
import sys
from pathlib import Path
from textwrap import dedent
from urllib.parse import unquote

import click
import pytest

import qcframe
from qcframe.cli import main
from qcframe.data.job import choices
from qcframe.data.validation import validate
from qcframe.door.registry.registry import Registry

ROOT = Path(__file__).parents[2]
EXAMPLES = ROOT / "docs" / "examples"
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCED = re.compile(r"^( *)```(\w*)[^\n]*\n(.*?)^\1```", re.MULTILINE | re.DOTALL)


def blocks(page, *languages):
    """Each block's code, after enough blank lines that its line numbers are the page's."""
    text = page.read_text(encoding="utf-8")
    found = (block for block in FENCED.finditer(text) if block[2] in languages)
    return ["\n" * text.count("\n", 0, block.start(3)) + dedent(block[3]) for block in found]


def commands(page):
    """The words of each line of a shell block that runs qcframe, up to any pipe or redirection."""
    for block in blocks(page, "sh", "bash", "shell", "console"):
        for line in re.findall(r"^(?:\$ )?qcframe (.*)", block.replace("\\\n", " "), re.MULTILINE):
            yield shlex.split(re.split(r" (?:\||>|2>|&&)", line)[0], comments=True)


def each(paths):
    return pytest.mark.parametrize("path", [pytest.param(path, id=str(path.relative_to(ROOT))) for path in paths])


def examples(*suffixes):
    return each(sorted(path for path in EXAMPLES.rglob("*") if path.suffix in suffixes))


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    copy = shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(copy)
    monkeypatch.syspath_prepend(copy)
    return copy


@examples(".py")
def test_script(path, scratch, monkeypatch):
    script = str(scratch / path.relative_to(EXAMPLES))
    monkeypatch.setattr(sys, "argv", [script])
    runpy.run_path(script, run_name="__main__")


@examples(".toml", ".json", ".yaml", ".yml")
def test_job(path, scratch):
    assert qcframe.run(scratch / path.relative_to(EXAMPLES), output=scratch / "example.h5").converged


@each(page for page in PAGES if blocks(page, "python"))
def test_python_blocks(path, scratch):
    namespace = {"__name__": "__main__"}
    for code in blocks(path, "python"):
        exec(compile(code, str(path), "exec", dont_inherit=True), namespace)


@each(page for page in PAGES if blocks(page, "toml", "yaml"))
def test_job_blocks(path, scratch):
    """Each is a valid job, whose plugins exist and take the options given."""
    registry = Registry()
    for syntax in "toml", "yaml":
        for text in blocks(path, syntax):
            (file := scratch / f"{path.stem}-block.{syntax}").write_text(text, encoding="utf-8")
            for kind, _, choice in choices(qcframe.read_job(file)):
                validate(registry.find(kind, choice.name).Options, choice.options, f"{kind} {choice.name}")


@each(page for page in PAGES if any(commands(page)))
def test_commands_exist_and_take_their_flags(path):
    context = click.Context(main)
    for name, *words in commands(path):
        if not name.startswith("-"):
            command = main.get_command(context, name)
            assert command, f"there is no command {name}"
            command.make_parser(click.Context(command, **command.context_settings)).parse_args(words)


@each(PAGES)
def test_links_lead_somewhere(path):
    prose = re.sub(r"`[^`\n]*`", "", FENCED.sub("", path.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?![a-z]+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (path.parent / unquote(target)).exists()] == []
