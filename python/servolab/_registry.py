"""The methods that this process has registered."""

import inspect
import sys
import warnings
from typing import TypeVar

from . import _native
from ._methods import Controller, Estimator, Method, Metric
from ._workers import Pool

Class = TypeVar("Class", bound=type[Method])

_classes: dict[tuple[str, str], type[Method]] = {}
_native_registry = _native.Registry()

plugins: dict[str, tuple[str, str]] = {}
"""The path and the text of each module that `--plugin` has loaded."""


def register(cls: Class) -> Class:
    """Let scenarios name this estimator, controller or metric. Use it as a decorator.

    It replaces any method of that name, so a notebook's cell can be run again.
    """
    global _native_registry
    if not (isinstance(cls, type) and issubclass(cls, Estimator | Controller | Metric)):
        raise TypeError(f"{cls!r} is not a subclass of servolab.Estimator, servolab.Controller or servolab.Metric")
    if inspect.isabstract(cls):
        raise TypeError(f"{cls.__name__} lacks {' and '.join(f'`{name}`' for name in sorted(cls.__abstractmethods__))}")
    declared = cls._declared(plugins.get(cls.__module__, ("", ""))[1])
    if _native_registry.has(declared.role, declared.name) and (declared.role, declared.name) not in _classes:
        cause = f"{cls.__name__} replaces the built-in {declared.role} `{declared.name}`; to keep both, set its `name`"
        warnings.warn(cause, _native.InputWarning, stacklevel=2)
    _native_registry = _native_registry.adding(cls, declared)
    _classes[declared.role, declared.name] = cls
    return cls


def classes() -> list[type[Method]]:
    """The methods that have been registered."""
    return list(_classes.values())


def registry() -> _native.Registry:
    """The built-in and the registered methods, as they are now."""
    known, modules = classes(), [sys.modules[name] for name in plugins]
    flags = [f"--plugin={path}" for path, _ in plugins.values()]

    def pool(task: str, jobs: int) -> Pool:
        # A class that the study does not name need not survive the journey.
        return Pool(task, jobs, [cls for cls in known if cls.name in task], modules)

    return _native_registry.hosted(pool, [sys.executable, "-m", "servolab"], flags)
