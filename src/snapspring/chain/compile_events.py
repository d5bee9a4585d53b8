"""Notice of compilation, which takes seconds and happens once."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from numba.core import event


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back when the first kernel starts to compile. Loading from the cache does not count."""

    class Listener(event.Listener):  # type: ignore[misc]
        called = False

        def on_start(self, _: Any) -> None:
            if not self.called:
                self.called = True
                callback()

        def on_end(self, _: Any) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
