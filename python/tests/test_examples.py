import re
import subprocess
import sys
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "examples"
PRINTS = {
    "gymnasium_loop.py": r"ends 0\.\d\d mm from the goal",
    "own_controller.py": r"top_speed",
    "own_filter.py": r"fusion +hand +mine",
    "step_one_trial.py": r"last frame, at 5\.00 s",
    "sweep_and_plot.py": r"dropout\.png",
}


def output(*arguments):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("example", sorted(FOLDER.glob("*.py")), ids=lambda path: path.name)
def test_an_example_runs(example):
    assert re.search(PRINTS[example.name], output(example))


def test_the_plot_is_skipped_without_matplotlib():
    script = "import runpy, sys; sys.modules['matplotlib'] = None; runpy.run_path(sys.argv[1])"
    assert "Install matplotlib" in output("-c", script, FOLDER / "sweep_and_plot.py")


def test_the_manuals_code_runs():
    pages = [FOLDER.parents[1] / "docs" / page for page in ("python.md", "python-method.md")]
    manual = "".join(page.read_text(encoding="utf-8") for page in pages)
    Path("manual.py").write_text("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), encoding="utf-8")
    assert "position_error" in output("manual.py")
