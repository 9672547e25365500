"""The questions of a design: what limits a metric, and which values serve it best."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import _native
from ._answers import Budget, Optimum
from ._progress import bar
from ._registry import registry
from ._values import File, names, optional_whole, ranges, settings


@dataclass(frozen=True)
class Question:
    """What the library is asked for both."""

    scenario: File
    variant: str | None
    set: list[tuple[str, str]]
    subject: str
    metric: str
    maximise: bool
    trials: int | None
    seed: int | None
    jobs: int | None
    out: File | None


@dataclass(frozen=True)
class Search:
    """What else it is asked for a search."""

    vary: list[tuple[str, str]]
    require: list[str]
    candidates: int | None
    fresh_trials: int | None
    save: File | None


def _ask(question: Question, search: Search | None, progress: bool) -> _native.Answered:
    with bar(progress) as show:
        return _native.Answered.ask(registry(), question, search, show)


def budget(
    scenario: File,
    subject: str,
    metric: str,
    *,
    maximise: bool = False,
    maximize: bool = False,
    trials: int | None = None,
    seed: int | None = None,
    variant: str | None = None,
    set: Mapping[str, Any] | None = None,
    out: File | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Budget:
    """Rank a scenario's sources of error by what removing each would gain, as `servolab budget` does.

    Args:
        scenario: A bundled name or a file.
        subject: The entity, as `NAME` or `KIND.NAME`.
        metric: One of the metrics that `run` gives for it.
        maximise: Whether more of the metric is better. That is known already of `success` and `availability`.
        maximize: The same.
        trials: The number of trials without each source; by default the scenario's, and at least 20.
        seed: The seed of all noise.
        variant: A variant. `a+b` applies a, then b.
        set: Paths and their values, set after the variant.
        out: A folder for the trials and the report. After Ctrl-C, the same call carries on from it.
        jobs: As for `run`. It never changes a result.
        progress: Whether to show a bar.

    Raises:
        Error: The scenario, the subject, the metric or the folder is wrong.
    """
    counts = optional_whole("trials", trials, 2), optional_whole("seed", seed), optional_whole("jobs", jobs, 1)
    question = Question(scenario, variant, settings(set), subject, metric, maximise or maximize, *counts, out)
    return Budget(_ask(question, None, progress))


def optimise(
    scenario: File,
    vary: Mapping[str, str | Sequence[float]],
    subject: str,
    metric: str,
    *,
    maximise: bool = False,
    maximize: bool = False,
    require: str | Iterable[str] = (),
    save: File | None = None,
    candidates: int | None = None,
    trials: int | None = None,
    fresh_trials: int | None = None,
    seed: int | None = None,
    variant: str | None = None,
    set: Mapping[str, Any] | None = None,
    out: File | None = None,
    jobs: int | None = None,
    progress: bool = True,
) -> Optimum:
    """Search some keys for the values that serve a metric best, as `servolab optimise` does. `optimize` is the same.

    Args:
        scenario: A bundled name or a file.
        vary: Paths, each with its two ends or with text such as `"log:0.1:10"`.
        subject: The entity, as `NAME` or `KIND.NAME`.
        metric: One of the metrics that `run` gives for it.
        maximise: Whether to look for the highest mean, and not the lowest.
        maximize: The same.
        require: Limits on other means, in SI units: `"success>=0.95"` or `"side.availability>=0.9"`.
        save: A file to write the winner to, as a scenario.
        candidates: How many points to try; by default 12, and 50 for each key.
        trials: The number of trials of each; by default 6, or 12 with a rate.
        fresh_trials: The number of trials that judge the winner and the start; by default 100.
        seed: The seed of the fresh trials, from which the search's own are drawn.
        variant: A variant. `a+b` applies a, then b.
        set: Paths and their values, set after the variant.
        out: A folder for the trials and the report. After Ctrl-C, the same call carries on from it.
        jobs: As for `run`. It never changes a result.
        progress: Whether to show a bar.

    Raises:
        Error: The scenario, a range, a limit, the subject, the metric or the folder is wrong.
    """
    counts = optional_whole("trials", trials, 1), optional_whole("seed", seed), optional_whole("jobs", jobs, 1)
    question = Question(scenario, variant, settings(set), subject, metric, maximise or maximize, *counts, out)
    effort = optional_whole("candidates", candidates, 1), optional_whole("fresh_trials", fresh_trials, 2)
    return Optimum(_ask(question, Search(ranges(vary), names(require), *effort, save), progress))


optimize = optimise
