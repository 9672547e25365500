"""The bar that long work shows."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def bar(is_shown: bool) -> Iterator[Callable[[int, int], None]]:
    """A function to tell how many trials are done, and of how many. The bar appears after half a second."""
    from tqdm.auto import tqdm

    with tqdm(unit="trial", delay=0.5, leave=False, disable=not is_shown) as shown:

        def show(done: int, total: int) -> None:
            shown.total = total
            shown.update(done - shown.n)

        yield show
