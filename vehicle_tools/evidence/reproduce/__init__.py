"""Published results, computed again. Each public module covers one thesis with a function `rows()`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    thesis: str
    name: str
    published: float | str
    ours: float | str
    tolerance: str
    passed: bool

    @classmethod
    def relative(cls, thesis: str, name: str, published: float, ours: float, share: float) -> "Row":
        passed = bool(abs(ours - published) <= share * abs(published))
        return cls(thesis, name, published, float(ours), f"{100 * share:g}%", passed)

    @classmethod
    def absolute(cls, thesis: str, name: str, published: float, ours: float, margin: float) -> "Row":
        return cls(thesis, name, published, float(ours), f"±{margin:g}", bool(abs(ours - published) <= margin))
