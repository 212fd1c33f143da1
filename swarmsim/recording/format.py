"""What a recording holds. docs/viewer.md describes it for its readers."""

from typing import Annotated, NamedTuple

from pydantic import BaseModel, Field

from swarmsim.engine.result import Result
from swarmsim.recording.frames import FieldInfo, GroupInfo
from swarmsim.scenario.schema import Scenario

FORMAT_VERSION = 2
MAX_BYTES = 4_000_000_000  # before compression, without the details
MAX_DETAIL_BYTES = 500_000_000


class Array(NamedTuple):
    kinds: str  # NumPy's letters for the types that it may have
    shape: tuple[int | str, ...]  # "ticks" counts tick 0 too; "rows" is any number


PER_RUN = {
    "found_at": Array("i", ("sources",)),
    "strength": Array("f", ("sources",)),
    "team": Array("i", ("robots",)),
    "routes": Array("f", ("rows", 5)),
    "steered": Array("b", ("robots",)),
    "group": Array("i", ("robots",)),
}
PER_TICK = {
    "positions": Array("f", ("ticks", "robots", 2)),
    "working": Array("b", ("ticks", "robots")),
    "sources": Array("f", ("ticks", "sources", 2)),
    "present": Array("b", ("ticks", "sources")),
    "dragged": Array("f", ("ticks", "sources", 2)),
    "wind": Array("f", ("ticks", 2)),
    "mean_distance": Array("f", ("ticks",)),
    "puff_count": Array("i", ("ticks",)),
    "puffs": Array("f", ("rows", 4)),
    "is_tracking": Array("b", ("ticks",)),
    "heading": Array("f", ("ticks", "robots")),
    "axis": Array("f", ("ticks", "robots")),
    "gospa": Array("f", ("ticks",)),
    "estimate_count": Array("i", ("ticks",)),
    "estimates": Array("f", ("rows", 2)),
}
ADDED_IN_2 = ("group", "steered", "is_tracking")
OPTIONAL = (("heading",), ("axis",), ("estimates", "estimate_count", "gospa"))  # each set whole, or not
DETAILS = {  # all or none
    "signal": Array("f", ("ticks", "robots")),
    "blocked": Array("b", ("ticks", "robots")),
    "velocity": Array("f", ("ticks", "robots", 2)),
    "heard": Array("i", ("ticks", "robots")),
    "links": Array("i", ("rows",)),
}
SENSED = "sensed_"  # before the names of the readings that only some scenarios have
KNOWN_SENSED = {
    "sensed_position": Array("f", ("ticks", "robots", 2)),
    "sensed_wall": Array("f", ("ticks", "robots", 3)),
    "sensed_heading": Array("f", ("ticks", "robots")),
    "sensed_wind": Array("f", ("ticks", "robots", 2)),
}
# These hold their rows tick after tick.
COUNTED_BY = {"links": "heard", "puffs": "puff_count", "estimates": "estimate_count"}
COUNTS = {count: name for name, count in COUNTED_BY.items() if name in PER_TICK}  # frames do without


class Meta(BaseModel):
    version: int
    scenario: Scenario
    result: Result
    altered: Annotated[int, Field(ge=0)] | None
    fields: dict[str, FieldInfo]
    groups: list[GroupInfo] = []
