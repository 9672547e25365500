"""Running many seeded trials."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from . import _native
from ._progress import bar
from ._registry import registry
from ._results import Results
from ._values import File, names, optional_whole, settings, sweeps, whole


@dataclass(frozen=True)
class Request:
    """A study as the library is asked for it."""

    scenario: File
    variants: list[str]
    set: list[tuple[str, str]]
    sweep: list[tuple[str, str]]
    trials: int | None
    seed: int | None
    jobs: int | None
    out: File | None
    export: list[str]
    export_trials: int


def run(
    scenario: File,
    trials: int | None = None,
    seed: int | None = None,
    variants: str | Iterable[str] = (),
    set: Mapping[str, Any] | None = None,
    sweep: Mapping[str, str | Iterable[Any]] | None = None,
    out: File | None = None,
    jobs: int | None = None,
    *,
    export: str | Iterable[str] = (),
    export_trials: int = 10,
    progress: bool = True,
) -> Results:
    """Run seeded trials, as `servolab run` does, and with the same numbers.

    Args:
        scenario: A bundled name or a file. What is left out here comes from it.
        trials: The number of trials of each case.
        seed: The seed of all noise.
        variants: The variants to run, all on the same noise. `a+b` applies a, then b.
        set: Paths and their values, set after the variant: `{"cameras.hand.noise_px": 0.5}`.
        sweep: Paths, each with a list of values or a range such as `"0:1:5"`. Several make a grid.
        out: A folder to keep the study in. After Ctrl-C, the same call carries on from it.
        jobs: The number of threads, by default all cores. With Python methods it is the number of processes, by
            default only this one. It never changes a result.
        export: Which of `series`, `tum`, `mcap`, `readings` and `images` to write into `out` for single trials.
        export_trials: How many of each case's first trials to export.
        progress: Whether to show a bar, once half a second has passed.

    Raises:
        Error: The scenario, a file that it names, or the folder is wrong. A Python method's own exception is raised as
            it is, with a note of the trial.
    """
    request = Request(
        scenario=scenario,
        variants=names(variants),
        set=settings(set),
        sweep=sweeps(sweep),
        trials=optional_whole("trials", trials, 1),
        seed=optional_whole("seed", seed),
        jobs=optional_whole("jobs", jobs, 1),
        out=out,
        export=names(export),
        export_trials=whole("export_trials", export_trials),
    )
    if request.export and out is None:
        raise ValueError("`export` writes into a folder, so it needs `out`")
    with bar(progress) as show:
        return Results(_native.Finished.run(registry(), request, show))


def load(folder: File) -> Results:
    """Open the folder of a finished study, from `run` or from the command."""
    return Results(_native.Finished.load(folder))
