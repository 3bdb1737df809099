"""How long a search goes on: so many iterations, or so many seconds."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace


class Interrupted(Exception):
    """The task's result is no longer wanted from this process."""


# Called between batches of work. It raises Interrupted to end the task.
Checkpoint = Callable[[], None]


@dataclass(frozen=True)
class Effort:
    """A search's allowance. With `seconds`, `iterations` only sets the size of the batches."""

    iterations: int
    seconds: float | None
    checkpoint: Checkpoint

    def share(self, fraction: float) -> "Effort":
        """The allowance for one stage of the search."""
        seconds = None if self.seconds is None else self.seconds * fraction
        return replace(self, iterations=max(1, round(self.iterations * fraction)), seconds=seconds)

    def batches(self, largest: int) -> Iterator[tuple[int, float]]:
        """Yield each batch's iterations with the progress so far, from 0 to 1."""
        size = max(1, min(largest, self.iterations // 20))
        started, done, progress = time.perf_counter(), 0, 0.0
        while progress < 1:
            self.checkpoint()
            if self.seconds is None:
                yield min(size, self.iterations - done), progress
                done += size
                progress = done / self.iterations
            else:
                yield size, progress
                progress = (time.perf_counter() - started) / self.seconds
