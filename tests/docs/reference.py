"""Write the pages of the manual that come from the code: `python tests/docs/reference.py`.

Signatures are read from the source, so that they appear as written, whatever the versions of Python and NumPy.
"""

import ast
import re
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from itertools import groupby, zip_longest
from pathlib import Path

from qcframe.door.registry.catalog import catalog, option_rows
from qcframe.door.registry.registry import Registry

DOCS = Path(__file__).parents[2] / "docs"
NOTICE = "Generated from the code by `python tests/docs/reference.py`."
MODULES = [
    "",
    ".basis",
    ".compare",
    ".elements",
    ".formats",
    ".integrals",
    ".linalg",
    ".scf",
    ".steps",
    ".testing",
    ".units",
    ".xc",
    "_ase",
    "_symmetry",
]
# Users meet these through the public names, but never import them.
REACHED = {"qcframe": ["qcframe.door.interfaces.plugin:Plugin"]}
_UNSHOWN_BASES = ("ABC", "Choosable")


def api_page():
    names = [f"qcframe{module}" for module in MODULES]
    lines = ["# API reference", "", f"These are the public names. {NOTICE}", ""]
    lines += [f"- [`{name}`](#{name.replace('.', '')})" for name in names]
    for name in names:
        tree = parse(name)
        lines += ["", f"## {name}", "", prose(ast.get_docstring(tree))]
        public = getattr(import_module(name), "__all__", None) or [each for each, _, _ in members(tree)]
        reached = [target.split(":") for target in REACHED.get(name, ())]
        for module, symbol in sorted([*([name, each] for each in public), *reached], key=lambda pair: pair[1].lower()):
            lines += ["", f"### {escaped(symbol)}", "", *entry(*definition(module, symbol))]
    return "\n".join(lines) + "\n"


def options_page():
    lines = ["# Built-in plugins and their options", "", f"`qcframe plugins NAME` prints the same. {NOTICE}"]
    built_in = (each for each in catalog(Registry()) if each["package"] == "qcframe")
    for kind, plugins in groupby(built_in, lambda each: each["kind"]):
        lines += ["", f"## {kind.capitalize()}"]
        shown = {}
        for plugin in plugins:
            lines += ["", f"### {', '.join([plugin['name'], *plugin['aliases']])}", "", prose(plugin["description"])]
            lines += [f"\nIt needs {' and '.join(plugin['needs'])}."] if plugin["needs"] else []
            rows = [table_row(f"`{key}`", *rest) for key, *rest in option_rows(plugin["options"])]
            if rows and (first := shown.setdefault(tuple(rows), plugin["name"])) != plugin["name"]:
                lines += ["", f"Its options are those of `{first}`."]
            elif rows:
                lines += ["", "| Option | Type | Default | Meaning |", "|---|---|---|---|", *rows]
    return "\n".join(lines) + "\n"


@cache
def parse(module):
    return ast.parse(Path(find_spec(module).origin).read_text(encoding="utf-8"))


def members(parent):
    """Each name that a module or class defines, its statement, and its docstring."""
    for node, after in zip_longest(parent.body, parent.body[1:]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            name, text = node.name, ast.get_docstring(node)
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            name = ast.unparse(node.target if isinstance(node, ast.AnnAssign) else node.targets[0])
            text = ast.get_docstring(ast.Module([after], [])) if after else None
        else:
            continue
        if not (re.match("_(?!_(init|call|version)__$)", name) or name == "model_config"):
            yield name, node, text


def definition(module, symbol):
    """Follow imports to the statement that defines a name."""
    for name, node, text in reversed(list(members(parse(module)))):
        if name == symbol:
            return module, node, text
    for node in ast.walk(parse(module)):
        ours = isinstance(node, ast.ImportFrom) and node.module.startswith("qcframe")
        if ours and any(alias.name == symbol for alias in node.names):
            return definition(node.module, symbol)
    raise LookupError(f"{module} does not define {symbol}")


def inherited(module, node, name):
    """The first paragraph of what a base class says of a member that is overridden without a word."""
    for base in node.bases:
        with suppress(LookupError):
            home, parent, _ = definition(module, ast.unparse(base))
            own = next((text for each, _, text in members(parent) if each == name), None)
            if text := own or inherited(home, parent, name):
                return text.partition("\n\n")[0]
    return None


def description(node):
    """That of a pydantic `Field` in an assignment."""
    found = ast.walk(node) if isinstance(node, ast.Assign | ast.AnnAssign) else ()
    keywords = (each for each in found if isinstance(each, ast.keyword) and each.arg == "description")
    return next((getattr(each.value, "value", None) for each in keywords), None)


def entry(module, node, text):
    text = text or description(node)
    lines = [f"`{signature(node)}`", *(["", prose(text)] if text else [])]
    if isinstance(node, ast.ClassDef):
        declared = {
            name: list_item(member, about or description(member) or inherited(module, node, name))
            for name, member, about in members(node)
        }
        items = [*declared.values(), *(item for name, item in attributes(node) if name not in declared)]
        lines += ["", *items] if items else []
    return lines


def attributes(node):
    """Those that the constructor sets and documents."""
    for name, constructor, _ in members(node):
        for target, _, text in members(constructor) if name == "__init__" else ():
            if text and (attribute := re.fullmatch(r"self\.([a-z]\w*)", target)):
                yield attribute[1], f"- `{attribute[1]}`: {prose(' '.join(text.split()))}"


def list_item(node, text):
    item = f"- `{signature(node)}`" + (f": {prose(text)}" if isinstance(text, str) and text else "")
    return re.sub(r"\n(?=.)", "\n  ", item)


def signature(node):
    if isinstance(node, ast.ClassDef):
        bases = ", ".join(
            name for name in map(ast.unparse, node.bases) if name[0] != "_" and name not in _UNSHOWN_BASES
        )
        return f"class {node.name}({bases})" if bases else f"class {node.name}"
    if isinstance(node, ast.FunctionDef):
        decorators, returns = set(map(ast.unparse, node.decorator_list)), node.returns and ast.unparse(node.returns)
        if decorators & {"property", "cached_property"}:
            return f"{node.name}: {returns}"
        marks = "abstract " * ("abstractmethod" in decorators) + "classmethod " * ("classmethod" in decorators)
        arguments = re.sub(r"^(self|cls)\b(, )?", "", ast.unparse(node.args)).replace("=", " = ")
        return f"{marks}{node.name}({arguments})" + (f" -> {returns}" if returns not in (None, "None") else "")
    source = ast.unparse(node)
    declared, _, value = source.partition(" = ")
    if getattr(getattr(node.value, "func", None), "id", "") in ("Field", "field"):
        return f"{declared} = {ast.unparse(node.value.args[0])}" if node.value.args else declared
    return source if len(value) <= 60 and "__version__" not in declared else declared


def prose(text):
    """A docstring as Markdown. Code spans and indented equations stay as they are."""
    return "".join(
        part if index % 2 else escaped(part) for index, part in enumerate(re.split(r"(`[^`]*`|(?m:^    .*))", text))
    )


def escaped(text):
    return re.sub(r"([*<\[]|(?<![^\W_])_|_(?![^\W_]))", r"\\\1", text)


def table_row(*cells):
    return "| " + " | ".join(prose(cell).replace("|", r"\|") for cell in cells) + " |"


PAGES = {"api.md": api_page, "plugins/options.md": options_page}

if __name__ == "__main__":
    for page, write in PAGES.items():
        (DOCS / page).write_text(write(), encoding="utf-8")
