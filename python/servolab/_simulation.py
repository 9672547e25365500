"""One trial, step by step."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from . import _native
from ._native import Error, Estimate, Model, Reading, Truth
from ._registry import registry
from ._values import Array, File, settings, whole

if TYPE_CHECKING:
    import pandas as pd


class Signal(NamedTuple):
    """One published quantity over time."""

    times: Array
    values: Array
    """One row for each time. Of a matrix or a drawing, only the latest is kept."""
    deviations: Array | None
    """The standard deviations that were claimed, in the shape of `values`."""
    unit: str


class Progress(NamedTuple):
    """How far a controller has got with its steps."""

    steps: list[str]
    done: int
    """How many of them are done."""
    failure: str | None
    """Why it has given up, if it has."""

    @property
    def step(self) -> str | None:
        """The step that is under way, or that failed. None once all are done."""
        return self.steps[self.done] if self.done < len(self.steps) else None


class Simulation:
    """One trial of a scenario. With the same seed and number, it is that trial of `run`.

    A subject is an entity's name, or `KIND.NAME` if entities of two kinds have that name and the same signal or metric.
    The newest `history` samples of each signal, and frames of each sensor, are kept.
    """

    def __init__(
        self,
        scenario: File,
        *,
        seed: int = 0,
        trial: int = 0,
        variant: str = "default",
        set: Mapping[str, Any] | None = None,
        history: int = 100_000,
    ) -> None:
        self._seed = whole("seed", seed)
        numbers = self._seed, whole("trial", trial)
        self._trial = _native.Trial(registry(), scenario, variant, settings(set), numbers, whole("history", history))

    def step(self) -> bool:
        """Run on to the next moment at which a sensor, a method or a metric is due. Return False if there is none."""
        return self._trial.step()

    def run_until(self, time: float) -> None:
        """Run up to and including this time, or to the end of the trial if that comes first."""
        if math.isnan(time):
            raise ValueError("the time is NaN")
        self._trial.run_until(time)

    def run(self) -> None:
        """Run to the end of the trial."""
        self._trial.run_until(math.inf)

    def set(self, path: str, value: object) -> None:
        """Change a key from the next millisecond on, as an event does. Before the first step, any key can be set."""
        self._trial.set(*settings({path: value})[0])

    def save(self, file: File) -> None:
        """Write the scenario as one file that stands alone, with the changes as events."""
        Path(file).write_text(f"{self._trial.to_toml()}\n[study]\nseed = {self._seed}\n", encoding="utf-8")

    @property
    def time(self) -> float:
        """The present time."""
        return self._trial.time()

    @property
    def duration(self) -> float:
        """The time at which the trial ends, unless its task does first."""
        return self._trial.duration()

    @property
    def ending(self) -> Literal["task_ended", "time_limit", "error"] | None:
        """Why the trial is over. None while it is not."""
        return self._trial.ending()

    @property
    def model(self) -> Model:
        """The bodies as methods believe them to be now."""
        return self._trial.model()

    @property
    def truth(self) -> Truth:
        """Where everything really is now."""
        return self._trial.truth()

    def estimate(self, estimator: str) -> Estimate | None:
        """An estimator's latest estimate."""
        return self._trial.estimate(estimator)

    def progress(self, controller: str) -> Progress | None:
        """How far a controller has got. None before its first step, and for one whose task has no steps."""
        progress = self._trial.progress(controller)
        return None if progress is None else Progress(*progress)

    def readings(self, sensor: str) -> list[Reading]:
        """The frames of a camera or another sensor that have arrived so far, in the order in which they were taken."""
        return self._trial.readings(sensor)

    @property
    def signals(self) -> list[tuple[str, str]]:
        """The subject and the name of every signal that has been published so far."""
        return [(f"{kind}.{subject}", name) for kind, subject, name in self._trial.signals()]

    def signal(self, subject: str, name: str) -> Signal:
        """One signal, such as `signal("fusion", "position_error")`."""
        return Signal(*self._trial.signal(_find(self._trial.signals(), subject, name, "signal")))

    @property
    def scores(self) -> "pd.DataFrame":
        """Every metric so far, with the columns of `Results.trials` from `kind` on."""
        import pandas as pd

        rows = [(*address, unit, math.nan if value is None else value) for address, unit, value in self._trial.scores()]
        return pd.DataFrame(rows, columns=["kind", "subject", "metric", "unit", "value"])

    def score(self, subject: str, metric: str) -> float | None:
        """One metric so far. None if it has no value."""
        scores = self._trial.scores()
        return scores[_find([address for address, _, _ in scores], subject, metric, "metric")][2]


def _find(addresses: Sequence[tuple[str, str, str]], subject: str, name: str, what: str) -> int:
    def is_own(kind: str, entity: str) -> bool:
        return subject in (entity, f"{kind}.{entity}", f"{kind}s.{entity}")

    own = {index: address for index, address in enumerate(addresses) if is_own(*address[:2])}
    found = [index for index, address in own.items() if address[2] == name]
    if len(found) == 1:
        return found[0]
    if found:
        choices = [f"{own[index][0]}.{own[index][1]}" for index in found]
        raise Error(
            f"several entities called `{subject}` have the {what} `{name}`\n help: write {' or '.join(choices)}"
        )
    cause = f"`{subject}` has no {what} `{name}`" if own else f"`{subject}` has no {what} so far"
    known = dict.fromkeys([address[2] for address in own.values()] or [address[1] for address in addresses])
    raise Error(f"{cause}\n help: " + (f"choose from {', '.join(known)}" if known else "run it first"))
