"""A physics-simulation testbed for robot vision.

`run` makes a study of many seeded trials, and `Simulation` steps one. `budget` finds what limits a metric, and
`optimise` the values that serve it best. To try your own method, subclass `Estimator`, `Controller` or `Metric`, and
`register` it.

Units are SI. A pose is a 4x4 matrix, named for its frames. A twist has its rotation first.
"""

from importlib.util import find_spec as _find_spec

from . import se3
from ._answers import Budget, Optimum
from ._calibration import HandEye, calibrate_hand_eye
from ._design import budget, optimise, optimize
from ._methods import Controller, Estimator, Method, Metric, parameter
from ._native import (
    Camera,
    Commands,
    Edges,
    Error,
    Estimate,
    Goal,
    Inputs,
    InputWarning,
    Model,
    Observation,
    Points,
    Reading,
    Robot,
    Setup,
    Truth,
    __version__,
    scenarios,
)
from ._photos import Detection, PhotoCalibration, Tag, calibrate, detect
from ._registry import register
from ._results import Results
from ._simulation import Progress, Signal, Simulation
from ._studies import load, run

__all__ = [
    "Budget",
    "Camera",
    "Commands",
    "Controller",
    "Detection",
    "Edges",
    "Error",
    "Estimate",
    "Estimator",
    "Goal",
    "HandEye",
    "InputWarning",
    "Inputs",
    "Method",
    "Metric",
    "Model",
    "Observation",
    "Optimum",
    "PhotoCalibration",
    "Points",
    "Progress",
    "Reading",
    "Results",
    "Robot",
    "Setup",
    "Signal",
    "Simulation",
    "Tag",
    "Truth",
    "__version__",
    "budget",
    "calibrate",
    "calibrate_hand_eye",
    "detect",
    "load",
    "optimise",
    "optimize",
    "parameter",
    "register",
    "run",
    "scenarios",
    "se3",
]

if _find_spec("gymnasium"):
    from gymnasium import register as _register

    _register("servolab/Scenario-v0", entry_point="servolab.environment:ScenarioEnv")
