"""Laying out calls and lists over lines, the same way for both languages."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.resources import files

WIDTH = 100


@dataclass(frozen=True)
class Group:
    """Items with commas between them, such as the arguments after `f(` and before `)`."""

    opening: str
    items: Sequence["Code"]
    closing: str = ")"


Code = str | Group


def prefixed(prefix: str, code: Code) -> Code:
    return prefix + code if isinstance(code, str) else Group(prefix + code.opening, code.items, code.closing)


def laid_out(code: Code, indent: str, depth: int = 0) -> str:
    """On one line if it fits; else an item per line, or filled lines for a long list of values."""
    margin = indent * depth
    if isinstance(code, str) or len(margin + on_one_line(code)) < WIDTH:
        return margin + on_one_line(code)
    lines: list[str] = []
    is_list = not any(
        "=" in item if isinstance(item, str) else len(on_one_line(item)) > 40 for item in code.items
    )
    for item in code.items:
        if is_list and lines and len(f"{lines[-1]}, {on_one_line(item)}") < WIDTH:
            lines[-1] += f", {on_one_line(item)}"
        else:
            lines.append(laid_out(item, indent, depth + 1))
    return "\n".join([margin + code.opening, ",\n".join(lines), margin + code.closing])


def comment(text: str) -> str:
    """In ASCII, and with no line break that could let the rest be run."""
    words = " ".join(text.split()).encode("unicode_escape").decode("ascii")
    return textwrap.fill(words, WIDTH, initial_indent="# ", subsequent_indent="# ")


def heading(title: str) -> str:
    return f"{comment(title)} ".ljust(WIDTH - 4, "-") + "----"


def template(path: str) -> str:
    return files(__package__).joinpath(path).read_text("ascii").strip()


def on_one_line(code: Code) -> str:
    return (
        code
        if isinstance(code, str)
        else code.opening + ", ".join(map(on_one_line, code.items)) + code.closing
    )
