"""Python's values as they are typed on the command line."""

import json
import operator
import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
File: TypeAlias = str | os.PathLike[str]


def _toml(path: str, value: object) -> str:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, bool | str):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, int | float):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{json.dumps(key)} = {_toml(path, own)}" for key, own in value.items()) + "}"
    if isinstance(value, list | tuple | range):
        return "[" + ", ".join(_toml(path, item) for item in value) + "]"
    raise TypeError(f"`{path}` cannot be set to {value!r}: give a number, a flag, text, a path, a list or a dict")


def settings(given: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """Each path with its value. Text is read as `--set` reads it."""
    if not isinstance(given, Mapping | None):
        raise TypeError('`set` must be a dict of paths and values, such as {"cameras.hand.noise_px": 0.5}')
    return [(path, value if isinstance(value, str) else _toml(path, value)) for path, value in (given or {}).items()]


def sweeps(given: Mapping[str, str | Iterable[Any]] | None) -> list[tuple[str, str]]:
    """Each path with its values. Text is read as `--sweep` reads it."""
    if not isinstance(given, Mapping | None):
        raise TypeError('`sweep` must be a dict of paths and lists, such as {"cameras.hand.noise_px": [0.1, 0.5]}')

    def typed(path: str, values: object) -> str:
        if isinstance(values, str):
            return values
        # A set has no order that another run would share.
        if not isinstance(values, Iterable) or isinstance(values, Mapping | set | frozenset):
            raise TypeError(f"`{path}` cannot be swept over {values!r}: give a list, or a range such as '0:1:5'")
        return ",".join(_toml(path, value) for value in values)

    return [(path, typed(path, values)) for path, values in (given or {}).items()]


def ranges(given: Mapping[str, str | Sequence[float]]) -> list[tuple[str, str]]:
    """Each path with its two ends. Text is read as `--vary` reads it."""
    if not isinstance(given, Mapping):
        raise TypeError('`vary` must be a dict of paths and ranges, such as {"cameras.side.orbit.1": (-180, 180)}')

    def typed(path: str, ends: object) -> str:
        if isinstance(ends, str):
            return ends
        if not isinstance(ends, list | tuple | np.ndarray) or len(ends) != 2:
            raise TypeError(f"`{path}` cannot be varied over {ends!r}: give its two ends, or text such as 'log:0.1:10'")
        return ":".join(_toml(path, end) for end in ends)

    return [(path, typed(path, ends)) for path, ends in given.items()]


def names(given: str | Iterable[str]) -> list[str]:
    """One name, or several."""
    return [given] if isinstance(given, str) else list(given)


def whole(what: str, number: Any, least: int = 0) -> int:  # noqa: ANN401
    """A count, a seed or a trial's number, from any kind of integer."""
    if not hasattr(number, "__index__") or isinstance(number, bool):
        raise TypeError(f"`{what}` must be a whole number, not {number!r}")
    if not least <= operator.index(number) < 2**64:
        raise ValueError(f"`{what}` must be from {least} to 2**64 - 1, not {number}")
    return operator.index(number)


def optional_whole(what: str, number: int | None, least: int = 0) -> int | None:
    """The same for one that may be left out."""
    return None if number is None else whole(what, number, least)
