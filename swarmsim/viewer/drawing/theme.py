"""Colors, as 0xRRGGBB. No meaning rests on hue alone: states differ in shape or lightness too."""

import functools

import numpy as np

BACKGROUND = 0x0B0E14
BACKDROP = 0x0F131B
CARD = 0x141923
RAISED = 0x222A39
HOVERED = 0x313C52
LINE = 0x39445A
FAINT = 0x7A869C
MUTED = 0xA3AEC2
TEXT = 0xEEF2F8
WHITE = 0xFFFFFF
FLOOR = 0x121A2B
WALL = 0x4B5568
MAP_WALL = 0x2B3240  # darker, since most of a map may be blocked
WALL_EDGE = 0xAEB8CA
FAILED = 0x8A93A3
LINK = 0xBFE3FF
ALERT = 0xFF8552
ESTIMATE = 0x6BF2A8
THOUGHT = 0xF7C6FF

# M. Okabe and K. Ito's Color Universal Design palette, with its dark blue and its black made light.
SERIES = (0xE69F00, 0x56B4E9, 0xCC79A7, 0xF0E442, 0x009E73, 0xF4F4F4, 0xD55E00, 0x8C8CFF)
ACCENT = SERIES[1]

# The ramps rise steadily in lightness.
HEAT = (0x0D1220, 0x141E38, 0x1B2E52, 0x23436C, 0x2E5D84, 0x447C9C)
BELIEF = (0x120E1E, 0x341D5A, 0x5C2D85, 0x8645A4, 0xB069C4)
SCALE = (0x7F5AE0, 0xC85FC0, 0xF5788A, 0xFFAE52, 0xFAF56E)


def series(index: int) -> int:
    return SERIES[index % len(SERIES)]


def rgb(color: int) -> tuple[int, int, int]:
    return color >> 16, color >> 8 & 255, color & 255


def ramp(stops: tuple[int, ...], shares: np.ndarray) -> np.ndarray:
    """The colors at shares of the way, 0 to 1, along evenly spaced stops."""
    marks = np.linspace(0, 1, len(stops))
    red, green, blue = (np.interp(shares, marks, part).round().astype(int) for part in zip(*map(rgb, stops)))
    return red << 16 | green << 8 | blue


@functools.lru_cache(maxsize=256)
def mix(under: int, over: int, share: float) -> int:
    return int(ramp((under, over), np.array(share)))
