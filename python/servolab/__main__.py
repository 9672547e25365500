"""The `servolab` command, which here can load Python methods."""

import importlib.machinery
import importlib.util
import signal
import sys
import traceback
from pathlib import Path

from . import _registry
from ._native import Error


def _split(arguments: list[str]) -> tuple[list[str], list[str]]:
    """The files after `--plugin`, and the other arguments."""
    files: list[str] = []
    others: list[str] = []
    words = iter(arguments)
    for word in words:
        flag, has_value, value = word.partition("=")
        if flag == "--plugin":
            files.append(value if has_value else next(words, ""))
        else:
            # What follows `--` is for sbatch.
            others += [word, *words] if word == "--" else [word]
    return list(dict.fromkeys(files)), others


def _load(file: str) -> None:
    """Run the file as a module, which can import those beside it as a script can."""
    path, name = Path(file), f"servolab_plugin_{len(_registry.plugins)}"
    spec = importlib.util.spec_from_file_location(name, path, loader=importlib.machinery.SourceFileLoader(name, file))
    if not file or spec is None or spec.loader is None or path.suffix.lower() != ".py":
        raise Error(f"`--plugin` takes a file that ends in .py, not `{file}`")
    if not path.is_file():
        raise Error(f"{file}: no such file")
    sys.path.append(str(path.resolve().parent))
    sys.modules[name] = module = importlib.util.module_from_spec(spec)
    _registry.plugins[name] = file, path.read_bytes().decode("latin-1")
    before = _registry.classes()
    spec.loader.exec_module(module)
    if _registry.classes() == before:
        raise Error(f"{file}: it registers no method\n help: put `@servolab.register` above each class")


def main() -> int:
    """Run the command line, and return its exit status."""
    # As for the program that cargo builds, Ctrl-C ends the process, and a study's folder keeps what was finished.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    files, arguments = _split(sys.argv[1:])
    for file in files:
        try:
            _load(file)
        except Error as error:
            print(f"error: {error}", file=sys.stderr)
            return 2
        except SyntaxError as error:
            place = ":".join(str(part) for part in (error.filename or file, error.lineno) if part)
            print(f"error: {place}: it is not valid Python: {error.msg}", file=sys.stderr)
            return 2
        except Exception:
            print(f"error: {file}: it cannot be loaded\n{traceback.format_exc()}", end="", file=sys.stderr)
            return 2
    return _registry.registry().execute(["servolab", *arguments])


if __name__ == "__main__":
    sys.exit(main())
