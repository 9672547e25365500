"""A finished budget or search, as tables and as a report."""

import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._results import framed
from ._values import File

if TYPE_CHECKING:
    import pandas as pd

_NUMBERS = "gain ci95_low ci95_high share share_low share_high without p_value".split()


class _Answer:
    def __init__(self, answered: _native.Answered) -> None:
        self._answered = answered

    @property
    def notes(self) -> list[str]:
        """Why trials failed, and what had no effect."""
        notes: list[str] = self.to_dict()["notes"]
        return notes

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        fields: dict[str, Any] = json.loads(self._answered.json())
        return fields

    def save_report(self, file: File) -> None:
        """Write the report as one HTML page."""
        Path(file).write_text(self._answered.page(), encoding="utf-8")

    def export_report(self, folder: File) -> None:
        """Write `report.html` into a folder, with each figure as SVG and each table as Markdown and LaTeX."""
        self._answered.export(folder)

    def __repr__(self) -> str:
        return self._answered.text().rstrip()

    def _repr_html_(self) -> str:
        return framed(self._answered.page())


class Budget(_Answer):
    """What `budget` returns. `print` shows what the command does, and a notebook shows the report."""

    @cached_property
    def sources(self) -> "pd.DataFrame":
        """Each source of error by its `path`, the greatest `gain` first, with its `share`. Units are SI."""
        import pandas as pd

        def row(source: dict[str, Any]) -> dict[str, Any]:
            ends = [*(source["ci95"] or [None] * 2), *(source["share_ci95"] or [None] * 2)]
            named = dict(zip(["ci95_low", "ci95_high", "share_low", "share_high"], ends, strict=True))
            return source | named | {"without": source["without"]["mean"], "failed": source["without"]["failed"]}

        columns = ["path", "value", *_NUMBERS, "significant", "failed", "has_effect"]
        table = pd.DataFrame([row(source) for source in self.to_dict()["sources"]], columns=columns)
        return table.astype(dict.fromkeys(_NUMBERS, "float64"))


class Optimum(_Answer):
    """What `optimise` returns. `print` shows what the command does, and a notebook shows the report."""

    @property
    def best(self) -> dict[str, float]:
        """The winner's value for each path that was varied."""
        return {key["path"]: key["best"] for key in self.to_dict()["keys"]}

    @property
    def gain(self) -> float | None:
        """How much better the winner's mean is than the start's, on fresh trials and in SI units."""
        gain: float | None = self.to_dict()["gain"]
        return gain

    @property
    def verdict(self) -> str:
        """Whether the winner is `better` than the start, `worse`, or `within_noise` of it."""
        return str(self.to_dict()["verdict"])

    @cached_property
    def tried(self) -> "pd.DataFrame":
        """Each candidate of each round of the search, with a column for each path."""
        import pandas as pd

        paths, rows = list(self.best), self.to_dict()["tried"]
        rows = [row | dict(zip(paths, row["values"], strict=True)) for row in rows]
        return pd.DataFrame(rows, columns=["round", *paths, "trials", "failed", "mean"]).astype({"mean": "float64"})
