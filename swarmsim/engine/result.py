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
    gospa: float | None = None
    """Between the swarm's estimates and the sources, at the end. None if the controller declares none."""
    localization_error: float | None = None
    missed_sources: int | None = None
    false_estimates: int | None = None
    tracking_share: float | None = None
    """This and the next two cover only the ticks from `criteria.score_from` to `ticks`."""
    mean_coverage: float | None = None
    mean_gospa: float | None = None
    metrics: dict[str, Any] = dataclasses.field(default_factory=dict, hash=False)
    """The columns of the user's own metrics."""

    def to_dict(self) -> dict[str, Any]:
        return {column: getattr(self, column) for column in COLUMNS} | self.metrics

    def plot(self, axes: "Axes | None" = None) -> "Axes":
        """Draw the field, the trails and the final positions with Matplotlib, by repeating the run."""
        draw: Callable[[Axes], None] | None = self.__dict__.get("_draw")
        if draw is None:
            raise SwarmsimError("This result was copied away from its run. Plot the one from swarmsim.run.")
        if axes is None:
            from swarmsim.base.figures import new_figure

            axes = new_figure(figsize=(6, 6), layout="constrained").add_subplot()
        draw(axes)
        return axes

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_draw"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"metrics": {}} | state)

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> Any:
            if name not in vars(self).get("metrics", ()):
                raise AttributeError(f"'Result' object has no attribute '{name}'")
            return self.metrics[name]


COLUMNS = tuple(field.name for field in dataclasses.fields(Result) if field.name != "metrics")
LASTING = ("tracking_share", "mean_coverage", "mean_gospa")
