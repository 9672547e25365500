"""Plots each task's success against its camera's tolerances. The arguments are the command that runs servolab."""

import json
import subprocess
import sys
from typing import Any

from matplotlib import pyplot

TRIALS = 50
FACTORS = [0.25, 0.5, 1, 2, 4, 8]
TOLERANCES = {
    "mount_tolerance": 0.002,
    "mount_tolerance_deg": 0.3,
    "focal_tolerance": 0.003,
    "centre_tolerance_px": 1.5,
    "clock_tolerance": 0.01,
}
VARIANTS = {"default": ("self_calibrating", "#0072b2"), "trusting": ("lie_ekf, which trusts it", "#d55e00")}


def success(scenario: str, variant: str, factor: float) -> dict[str, Any]:
    settings = [f"--set=cameras.*.{key}={value * factor}" for key, value in TOLERANCES.items()]
    command = [*sys.argv[1:], "run", scenario, f"--variant={variant}", f"--trials={TRIALS}", "--json", *settings]
    rows: list[dict[str, Any]] = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)["rows"]
    return next(row for row in rows if row["metric"] == "success")


figure, panels = pyplot.subplots(1, 3, figsize=(11, 3.4), sharey=True, layout="constrained")
for panel, scenario in zip(panels, ["pick_and_place", "peg_in_hole", "docking"], strict=True):
    for variant, (label, colour) in VARIANTS.items():
        rows = [success(scenario, variant, factor) for factor in FACTORS]
        low, high = ([100 * row["ci95"][end] for row in rows] for end in (0, 1))
        panel.fill_between(FACTORS, low, high, color=colour, alpha=0.15, linewidth=0)
        panel.plot(FACTORS, [100 * row["mean"] for row in rows], "o-", color=colour, label=label)
    panel.set(title=scenario, xscale="log", ylim=(0, 103), xlabel="tolerances, and what the mounting's are")
    panel.set_xticks(FACTORS, [f"{factor:g}\u00d7\n{2 * factor:g} mm\n{0.3 * factor:g}°" for factor in FACTORS])
    panel.minorticks_off()
    panel.grid(alpha=0.3)
panels[0].set_ylabel(f"success in {TRIALS} trials (%)")
panels[0].legend(loc="lower left")
figure.savefig("success.png", dpi=100)
