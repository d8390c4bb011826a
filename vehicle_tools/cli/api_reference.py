"""Writes the Python reference: `python -m vehicle_tools.cli.api_reference > docs/reference/api.md`."""

import ast
import inspect
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby
from typing import Any

PACKAGES = ("vehicle_sim", "vehicle_model", "vehicle_control", "vehicle_tools")
_INTRODUCTION = """# Python reference

Every name that the four packages export. [Python and your own laws](../guides/python.md) is the guide to them. \
Units are SI and radians; x is forward, y left and z up; lists of four are ordered `fl, fr, rl, rr`. The examples \
assume that the names on this page have been imported.

`python -m vehicle_tools.cli.api_reference > docs/reference/api.md` writes this page from the docstrings."""


def exported(package: str) -> dict[str, Any]:
    """A package's exports, in the order in which it lists them."""
    module = import_module(package)
    return {name: getattr(module, name) for name in vars(module)["_EXPORTS"]}


def _prose(node: ast.ClassDef | ast.FunctionDef) -> Iterator[str]:
    """A docstring's paragraphs, with examples as code."""
    paragraphs = (ast.get_docstring(node) or "").split("\n\n")
    for is_example, group in groupby(filter(None, paragraphs), lambda text: text.startswith(">>>")):
        texts = list(group)
        yield from ["```pycon\n" + "\n".join(texts) + "\n```"] if is_example else (" ".join(t.split()) for t in texts)


def _call(name: str, function: ast.FunctionDef) -> str:
    arguments = ast.unparse(function.args).removeprefix("self").removeprefix(", ")
    returns = ast.unparse(function.returns) if function.returns else "None"
    line = f"{name}({arguments})" + ("" if returns == "None" else f" -> {returns}")
    return "```text\n" + textwrap.fill(line, 110, subsequent_indent="    ", break_on_hyphens=False) + "\n```"


def _fields(node: ast.ClassDef, lines: list[str]) -> Iterator[str]:
    """The table's rows, each with the comment on the field's line."""
    for child in node.body:
        if isinstance(child, ast.AnnAssign):
            name, kind = ast.unparse(child.target), ast.unparse(child.annotation).replace("|", "\\|")
        elif isinstance(child, ast.Assign) and ast.unparse(child.targets[0]).isupper():
            name, kind = ast.unparse(child.targets[0]), ast.unparse(child.value)
        else:
            continue
        yield f"| `{name}` | `{kind}` | {lines[child.lineno - 1].partition('  # ')[2]} |"


def _entry(name: str, value: Any) -> Iterator[str]:
    source = inspect.getsource(value)
    node = ast.parse(source).body[0]
    assert isinstance(node, ast.ClassDef | ast.FunctionDef)
    yield f"### {name}"
    methods = [child for child in node.body if isinstance(child, ast.FunctionDef)]
    for function in [node] if isinstance(node, ast.FunctionDef) else (m for m in methods if m.name == "__init__"):
        yield _call(name, function)
    yield from _prose(node)
    if isinstance(node, ast.ClassDef) and not hasattr(value, "model_fields"):  # a file's keys are in keys.md
        if rows := list(_fields(node, source.splitlines())):
            yield "\n".join(["| Field | Type | Note |", "| --- | --- | --- |", *rows])
        for method in methods:
            if not method.name.startswith("_") and not method.decorator_list and ast.get_docstring(method):
                yield _call(f"{name}.{method.name}", method)
                yield from _prose(method)


def api_reference() -> str:
    """The page, as Markdown."""
    blocks = [_INTRODUCTION]
    for package in PACKAGES:
        blocks += [f"## {package}", *(block for item in exported(package).items() for block in _entry(*item))]
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    print(api_reference(), end="")
