"""Draws the frames and conventions."""

import numpy as np
from matplotlib import pyplot
from numpy.typing import ArrayLike, NDArray

COLOURS = {"x": "#d62728", "y": "#2ca02c", "z": "#1f77b4"}
# From the world to the page.
VIEW = np.array([[0.94, 0.42, 0.0], [-0.16, 0.34, 0.95]])

figure, (scene, image) = pyplot.subplots(1, 2, figsize=(11, 4.2), width_ratios=[2.3, 1], layout="constrained")


def line(points: ArrayLike, **style: object) -> None:
    scene.plot(*(VIEW @ np.transpose(points)), solid_capstyle="round", **style)


def frame(name: str, origin: ArrayLike, axes: NDArray[np.float64], label: tuple[float, float]) -> None:
    start = VIEW @ origin
    for (letter, colour), axis in zip(COLOURS.items(), axes.T, strict=True):
        way = VIEW @ axis * 0.14
        scene.annotate("", start + way, start, arrowprops={"arrowstyle": "-|>", "color": colour, "shrinkA": 0})
        scene.text(*(start + way * (1 + 0.02 / np.linalg.norm(way))), letter, color=colour, ha="center", va="center")
    scene.text(*(start + label), name, ha="center", family="monospace")


def square(origin: ArrayLike, axes: NDArray[np.float64], width: float, height: float) -> NDArray[np.float64]:
    return np.array(
        [origin + axes @ [u * width, v * height, 0] for u, v in [(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]]
    )


level, down = np.eye(3), np.diag([1.0, -1, -1])
cube, eye = np.array([0.85, 0, 0.06]), np.array([1.3, -0.25, 0.85])
forward = (cube - eye) / np.linalg.norm(cube - eye)
right = np.cross(forward, [0, 0, 1]) / np.linalg.norm(forward[:2])
optical = np.column_stack([right, np.cross(forward, right), forward])

line([[0.2, 0, 0], [0.2, 0, 0.3], [0.3, 0, 0.68], [0.68, 0, 0.62], [0.68, 0, 0.52]], color="0.8", linewidth=11)
corners = square(eye + 0.2 * forward, optical, 0.09, 0.07)
for points in [corners, *([eye, corner] for corner in corners)]:
    line(points, color="0.7", linewidth=0.8)
faces = [square(cube + np.array([0, 0, side * 0.06]), level, 0.06, 0.06) for side in (-1, 1)]
for points in [*faces, *zip(*faces, strict=True)]:
    line(points, color="0.7", linewidth=0.8)
frame("world", [-0.15, -0.1, 0], level, (0, -0.07))
frame("arm/link_base", [0.2, 0, 0], level, (0, -0.08))
frame("arm/link_eef\nrpy_deg = [180, 0, 0]", [0.68, 0, 0.52], down, (0.02, 0.18))
frame("object", cube, level, (0, -0.14))
frame("camera", eye, optical, (0.15, -0.01))
scene.set(aspect="equal", xlim=(-0.3, 1.4), ylim=(-0.28, 0.72))

image.pcolormesh(np.arange(7) - 0.5, np.arange(6) - 0.5, np.zeros((5, 6)), cmap="Greys", edgecolors="0.85")
for letter, colour, tip, label in [("u", "x", (2, 0), (2.15, 0.1)), ("v", "y", (0, 2), (-0.1, 2.35))]:
    image.annotate("", tip, (0, 0), arrowprops={"arrowstyle": "-|>", "color": COLOURS[colour], "shrinkA": 0})
    image.text(*label, f"{letter}, along the camera's {colour}", color=COLOURS[colour])
image.plot([0, 5], [0, 4], "k.")
image.text(0, -0.65, "(0, 0)", ha="center")
image.text(5.5, 4.95, "(width - 1, height - 1)", ha="right")
image.set(aspect="equal", ylim=(5.2, -1.2), title="Its image")
scene.axis("off")
image.axis("off")
figure.savefig("frames.png", dpi=100)
