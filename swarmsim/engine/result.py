"""The figures of one run."""

import dataclasses
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from swarmsim.base.errors import SwarmsimError

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclasses.dataclass(frozen=True)
class Result:
    """What a run measured. The discoveries, `tracking` and the bounds are ticks, or None if never reached."""

    scenario: str
    controller: str
    robots: int
    seed: int
    ticks: int
    first_discovery: int | None
    all_discovered: int | None
    discovery: int | None
    tracking: int | None
    discovery_bound: int | None
    tracking_bound: int | None
    sources_found: int
    coverage: float
    distance_traveled: float
    seconds: float = dataclasses.field(compare=False)

    def to_dict(self) -> dict[str, Any]:
        return {column: getattr(self, column) for column in COLUMNS}

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the field, the trails and the final positions with Matplotlib, by repeating the run."""
        draw: Callable[[Axes], None] | None = self.__dict__.get("_draw")
        if draw is None:
            raise SwarmsimError("This result was copied away from its run. Plot the one from swarmsim.run.")
        if axes is None:
            from matplotlib import pyplot

            axes = pyplot.subplots(figsize=(6, 6), layout="constrained")[1]
        draw(axes)
        return axes

    def __getstate__(self) -> dict[str, Any]:
        return self.to_dict()


COLUMNS = tuple(field.name for field in dataclasses.fields(Result))
