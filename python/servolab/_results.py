"""A finished study, as tables and as a report."""

import html
import io
import json
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _native
from ._values import File

if TYPE_CHECKING:
    import pandas as pd

_TEXT = set("variant kind subject metric unit against_variant against_subject command statistic verdict".split())
_NUMBERS = set("value mean std ci95_low ci95_high min median p95 max difference share_below share_above".split())


class Results:
    """What `run` and `load` return. `print` shows what the command does, and a notebook shows the report.

    Each table has the rows and columns of the CSV file of its name, in SI units, with a column for each swept path.
    """

    def __init__(self, finished: _native.Finished) -> None:
        self._finished = finished

    @cached_property
    def summary(self) -> "pd.DataFrame":
        """The statistics of each metric of each entity in each case."""
        return self._table("summary.csv")

    @cached_property
    def trials(self) -> "pd.DataFrame":
        """Each metric's value in each trial. That of a failed trial is NaN."""
        return self._table("trials.csv")

    @cached_property
    def comparisons(self) -> "pd.DataFrame":
        """The differences between methods and between variants, trial by trial on the same noise."""
        return self._table("comparisons.csv")

    @cached_property
    def consistency(self) -> "pd.DataFrame":
        """Whether each filter's NEES and NIS stay within their chi-square bounds."""
        return self._table("consistency.csv")

    @cached_property
    def worst(self) -> "pd.DataFrame":
        """Each method's worst trials."""
        return self._table("worst.csv")

    @property
    def notes(self) -> list[str]:
        """Why trials failed, which filters are overconfident, and what they rejected."""
        return [note["text"] for note in self.to_dict()["notes"]]

    def to_dict(self) -> dict[str, Any]:
        """What `servolab run --json` prints."""
        fields: dict[str, Any] = json.loads(self._finished.json())
        return fields

    def save_report(self, file: File, metric: str | None = None) -> None:
        """Write the report as one HTML page. It begins with `metric`, by default the methods' first."""
        Path(file).write_text(self._finished.page(metric), encoding="utf-8")

    def export_report(self, folder: File, metric: str | None = None) -> None:
        """Write `report.html` into a folder, with each figure as SVG and each table as Markdown and LaTeX."""
        self._finished.export(folder, metric)

    def _table(self, file: str) -> "pd.DataFrame":
        import pandas as pd

        # Before 3.1, pandas by default does not read a number to its last bit.
        is_old = tuple(int(part) for part in pd.__version__.split(".")[:2]) < (3, 1)
        exactly: dict[str, Any] = {"float_precision": "round_trip"} if is_old else {}
        table: pd.DataFrame = pd.read_csv(
            io.BytesIO(self._finished.table(file)),
            dtype={name: "str" for name in _TEXT} | {name: "float64" for name in _NUMBERS},
            # An entity may be called "NA".
            keep_default_na=False,
            na_values={name: [""] for name in _NUMBERS},
            **exactly,
        )
        for name in table.columns:
            if len(table) and pd.api.types.is_string_dtype(table[name]):
                # The apostrophe that keeps a spreadsheet from taking text for a formula.
                own = {text: text[1:] for text in table[name].unique() if _is_guarded(text)}
                table[name] = table[name].replace(own) if own else table[name]
        return table

    def __repr__(self) -> str:
        return self._finished.text().rstrip()

    def _repr_html_(self) -> str:
        return framed(self._finished.page(None))


def framed(page: str) -> str:
    """A report for a notebook. In a frame of its own, its style leaves the notebook's alone."""
    page = page.replace("<title>", '<base href="about:srcdoc"><title>', 1)
    return f'<iframe srcdoc="{html.escape(page)}" sandbox style="width: 100%; height: 44em; border: 0"></iframe>'


def _is_guarded(text: str) -> bool:
    return text.startswith("'") and text[1:].lstrip().startswith(("=", "+", "-", "@"))
