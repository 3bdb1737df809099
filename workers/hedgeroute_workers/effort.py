import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass


class Interrupted(Exception):
    """The task's result is no longer wanted from this process."""


# A search calls this between batches, with the share of its work done since the last call. It
# raises Interrupted to end the task.
Checkpoint = Callable[[float], None]


def for_part(checkpoint: Checkpoint, fraction: float) -> Checkpoint:
    return lambda advance: checkpoint(advance * fraction)


@dataclass(frozen=True)
class Effort:
    """Holds a search's budget. With `seconds`, `iterations` only sets the size of the batches."""

    iterations: int
    seconds: float | None
    checkpoint: Checkpoint

    def share(self, fraction: float) -> "Effort":
        seconds = None if self.seconds is None else self.seconds * fraction
        iterations = max(1, round(self.iterations * fraction))
        return Effort(iterations, seconds, for_part(self.checkpoint, fraction))

    def batches(self, largest: int) -> Iterator[tuple[int, float]]:
        """Yield each batch's iterations with the progress so far, from 0 to 1."""
        size = max(1, min(largest, self.iterations // 20))
        started, done, progress = time.perf_counter(), 0, 0.0
        while progress < 1:
            before = progress
            if self.seconds is None:
                yield min(size, self.iterations - done), progress
                done += size
                progress = done / self.iterations
            else:
                yield size, progress
                progress = (time.perf_counter() - started) / self.seconds
            self.checkpoint(min(progress, 1) - before)
