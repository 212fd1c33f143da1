"""Sizes past which a scenario is refused before anything is allocated. All are well above real use."""

MAX_ROBOTS = 5_000_000
MAX_GROUPS = 100
MAX_BEAMS = 3600
MAX_SOURCES = 100_000
MAX_TICKS = 100_000_000
MAX_LENGTH = 1e9  # any coordinate, size or speed
MIN_LENGTH = 1e-9
MAX_CENTER_TO_SIZE = 1e8  # past this, rounding is no longer small beside the gap that robots keep to walls
MAX_LINKS = 250_000_000  # (robot, neighbor) pairs in one tick
MAX_MEMORY_BYTES = 8_000_000_000  # the fields of all robots of a compiled controller
MAX_PUFFS = 1_000_000  # in the air at once
MAX_SCENARIO_BYTES = 10_000_000
MAX_DATA_BYTES = 200_000_000  # a track or a grid
MAX_GRID_CELLS = 16_000_000
MAX_MAP_CELLS = 36_000_000
MAX_MAP_EDGES = 400_000  # straight pieces of wall
MAX_NESTING = 32
MAX_VALUES = 1_000_000  # in a YAML file, with its aliases expanded
MAX_EXTENDS = 32
