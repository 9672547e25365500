"""The classes that a method in Python derives from."""

import copy
import inspect
import re
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike

from ._native import Commands, Estimate, Goal, Inputs, Observation, Setup
from ._values import Array, names

Scalar = TypeVar("Scalar", bool, int, float, str)


@dataclass(frozen=True)
class Key:
    """What `parameter` leaves in a class."""

    default: bool | int | float | str | list[float]
    help: str
    unit: str
    range: tuple[float, float] | None
    choices: list[str] | None
    live: bool


@overload
def parameter(
    default: Scalar,
    help: str = "",
    *,
    unit: str = "",
    range: tuple[float, float] | None = None,
    choices: Sequence[str] | None = None,
    live: bool = False,
) -> Scalar: ...
@overload
def parameter(
    default: list[float] | tuple[float, ...] | Array,
    help: str = "",
    *,
    unit: str = "",
    range: tuple[float, float] | None = None,
    live: bool = False,
) -> Array: ...
def parameter(
    default: object,
    help: str = "",
    *,
    unit: str = "",
    range: tuple[float, float] | None = None,
    choices: Sequence[str] | None = None,
    live: bool = False,
) -> object:
    """Declare a key of a method, which scenario files, `set`, sweeps and the window can then change.

    The default's type is the key's: write `1.0` for a number, as `1` makes a whole one. A list of numbers is a vector,
    which the method gets as an array. `range` gives it a slider, and `choices` are the words that a text may be. If it
    is `live`, events and sliders change it during a run, so read it in each step and not only in `start`.
    """
    value: Any = default.tolist() if isinstance(default, np.ndarray | np.generic) else default
    if isinstance(value, list | tuple) and value and all(isinstance(item, int | float) for item in value):
        value = [float(item) for item in value]
    elif not isinstance(value, bool | int | float | str):
        raise TypeError(f"a parameter's default is a number, a flag, text or a list of numbers, not {default!r}")
    if choices is not None and not isinstance(value, str):
        raise TypeError("`choices` are for a parameter whose default is text")
    if range is not None and not (len(range) == 2 and range[0] <= range[1] and not isinstance(value, bool | str)):
        raise ValueError(f"`range` is the lowest and the highest value of a number, so it cannot be {range!r} here")
    return Key(value, help, unit, range and (range[0], range[1]), None if choices is None else names(choices), live)


@dataclass(frozen=True)
class Declared:
    """What the library is told of a class."""

    role: str
    name: str
    help: str
    keys: list[tuple[str, Key]]
    metrics: list[str]
    unit: str
    fingerprint: str


class Method(ABC):  # noqa: B024
    """What all roles share.

    A method is made once, and deep-copied for each trial and each checkpoint. So keep all of its state in `self`.
    """

    name: ClassVar[str]
    """What scenarios call it. By default it is the class's name, as in `my_filter` for `MyFilter`."""

    _role: ClassVar[str]
    _published: list[tuple[str, ArrayLike, str]]

    def __init_subclass__(cls) -> None:
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", "_", cls.__name__).lower()

    def start(self, setup: Setup) -> None:  # noqa: B027
        """Prepare for a run. The parameters have their values by now."""

    def publish(self, name: str, value: ArrayLike, unit: str = "") -> None:
        """Publish a number, a vector or a matrix as a signal, for plots and exports."""
        self._published.append((name, value, unit))

    @classmethod
    def _start(cls, keys: dict[str, object], setup: Setup) -> "Method":
        method = cls.__new__(cls)
        vars(method).update(keys, _published=[])
        cls.__init__(method)
        method.start(setup)
        return method

    def _copy(self) -> "Method":
        try:
            return copy.deepcopy(self)
        except TypeError as error:
            cause = f"{type(self).__name__} is copied for each trial, and holds something that cannot be: {error}"
            raise TypeError(f"{cause}. Keep that outside `self`") from error

    @classmethod
    def _declared(cls, file_text: str) -> Declared:
        attributes = {name: value for base in reversed(cls.__mro__) for name, value in vars(base).items()}
        keys = [(name, value) for name, value in attributes.items() if isinstance(value, Key)]
        role = next(base for base in cls.__mro__ if "_role" in vars(base))
        if taken := [name for name, _ in keys if hasattr(role, name)]:
            raise TypeError(f"{cls.__name__} cannot have a parameter `{taken[0]}`: {role.__name__} has that name")
        own = [(name, value) for name, value in attributes.items() if value is not getattr(role, name, None)]
        code = [_source(value) for name, value in own if inspect.isfunction(value) or not name.startswith("__")]
        return Declared(
            role=cls._role,
            name=cls.name,
            help=(cls.__doc__ or "").strip().partition("\n")[0],
            keys=keys,
            metrics=names(attributes["metrics"]) if hasattr(role, "metrics") else [],
            unit=attributes["unit"] if hasattr(role, "unit") else "",
            fingerprint="".join([cls.name, *code, repr(keys), file_text]),
        )


def _source(value: object) -> str:
    """The text of a function or a plain constant, by which a folder tells that a method has changed."""
    if isinstance(value, (staticmethod, classmethod)):
        return _source(value.__func__)
    if isinstance(value, property):
        return _source(value.fget)
    if isinstance(value, tuple):
        return ",".join(map(_source, value))
    if not inspect.isfunction(value):
        return repr(value) if isinstance(value, (int, float, str)) else ""
    try:
        return inspect.getsource(value)
    except OSError:
        constants = [constant for constant in value.__code__.co_consts if not inspect.iscode(constant)]
        return repr((value.__code__.co_code, constants))


class Estimator(Method):
    """Estimates a target's pose from readings, or from the estimates of its `inputs`."""

    metrics: ClassVar[Sequence[str]] = ("position_error", "rotation_error")
    """What is reported for it unless the scenario lists others. Add `pose_nees` if it gives a covariance."""

    _role = "estimator"

    @abstractmethod
    def step(self, inputs: Inputs) -> Estimate | Array | None:
        """Return the estimate for the present time, a bare `world_from_target`, or None while there is none."""


class Controller(Method):
    """Drives a robot."""

    metrics: ClassVar[Sequence[str]] = ("tracking_error", "final_position_error")
    """What is reported for it unless the scenario lists others. These two need a `goal`."""
    goal: Goal | None = None
    """What it is trying to do, so that metrics can judge it against the truth."""
    finished: bool = False
    """Whether it has met its stopping rule. The trial ends when every controller has."""

    _role = "controller"

    @abstractmethod
    def control(self, inputs: Inputs, commands: Commands) -> None:
        """Take one step. A command holds until it is replaced."""


class Metric(Method):
    """Watches one entity through a trial, with the truth. Its parameters are set in `[metrics.NAME]`."""

    unit: ClassVar[str] = ""
    """Its SI unit."""

    _role = "metric"

    @abstractmethod
    def observe(self, seen: Observation) -> None:
        """Take note of one of the subject's steps or frames."""

    @abstractmethod
    def value(self) -> float | None:
        """Return the value so far. None, or a value that is not finite, counts as a failed trial."""
