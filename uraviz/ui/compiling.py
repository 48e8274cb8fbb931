"""News of numba's compiler, which holds up the first frame after an install."""

from collections.abc import Callable
from weakref import WeakKeyDictionary

from numba.core import event


class CompileNews(event.Listener):
    """Tells each follower the number and name of every kernel of ours, as its compilation starts."""

    def __init__(self) -> None:
        self.count = 0
        self.followers: WeakKeyDictionary[object, Callable[..., None]] = WeakKeyDictionary()

    def on_start(self, started: event.Event) -> None:
        function = started.data["dispatcher"].py_func
        if function.__module__.startswith("uraviz"):
            self.count += 1
            name = f"{function.__module__.rpartition('.')[2]}.{function.__name__.strip('_')}"
            # A snapshot, since visitors arrive on another thread.
            for follower in [each() for each in self.followers.keyrefs()]:
                if follower is not None:
                    news = f"Compiling kernel {self.count} ({name}). This happens once after installing."
                    self.followers[follower](follower, news)

    def on_end(self, ended: event.Event) -> None:
        pass


NEWS = CompileNews()
event.register("numba:compile", NEWS)
