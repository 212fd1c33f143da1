"""Smooth, translucent lines and discs by the ten thousand, and the heat map's pixels.

pygame draws one shape a call, and none both smooth and translucent. `pixels` is (height, width) of
0xRRGGBB; `clip` is left, top, right and bottom.
"""

import math

import numpy as np

from swarmsim.base.jit import inner, kernel

Clip = tuple[int, int, int, int]
_FAR = 1e12  # pixels; NaN fails a comparison with it too


@inner
def _over(under: int, color: int, alpha: float) -> int:
    part = int(alpha * 256)
    red_blue = (color & 0xFF00FF) * part + (under & 0xFF00FF) * (256 - part)
    green = (color & 0xFF00) * part + (under & 0xFF00) * (256 - part)
    return (red_blue >> 8 & 0xFF00FF) | (green >> 8 & 0xFF00)


@kernel
def lines(
    pixels: np.ndarray, clip: Clip, points: np.ndarray, colors: np.ndarray, alphas: np.ndarray, width: float
) -> None:
    """`points` is (steps, lines, 2), with a color for each line and an alpha for each step's segment."""
    for step in range(len(points) - 1):
        for i in range(points.shape[1]):
            ahead, behind = points[step + 1, i], points[step, i]
            # u is the axis along which the segment is longer, and v the other.
            steep = int(abs(ahead[1] - behind[1]) > abs(ahead[0] - behind[0]))
            u0, v0, u1, v1 = behind[steep], behind[1 - steep], ahead[steep], ahead[1 - steep]
            if u0 == u1 or not abs(u0) + abs(v0) + abs(u1) + abs(v1) < _FAR:
                continue
            slope = (v1 - v0) / (u1 - u0)
            half = 0.5 * width * math.sqrt(1 + slope * slope)
            first = max(math.ceil(min(u0, u1) - 0.5), clip[steep])
            for u in range(first, min(math.ceil(max(u0, u1) - 0.5), clip[2 + steep])):
                middle = v0 + slope * (u + 0.5 - u0)
                low, high = max(middle - half, clip[1 - steep]), min(middle + half, clip[3 - steep])
                for v in range(int(low), math.ceil(high)):
                    y, x = (u, v) if steep else (v, u)
                    covered = min(v + 1, high) - max(v, low)
                    pixels[y, x] = _over(pixels[y, x], colors[i], alphas[step] * covered)


@kernel
def discs(
    pixels: np.ndarray,
    clip: Clip,
    centers: np.ndarray,
    radii: np.ndarray,
    colors: np.ndarray,
    alpha: float,
    thickness: float,
    rim: float,
) -> None:
    """Rings of a `thickness`, or discs if that is inf. The outer `rim` pixels are dark."""
    for i in range(len(centers)):
        cx, cy, radius = centers[i, 0] - 0.5, centers[i, 1] - 0.5, radii[i]
        if not abs(cx) + abs(cy) + radius < _FAR:
            continue
        reach, hole = radius + 0.5, max(radius - thickness - 0.5, 0.0)
        for y in range(max(math.ceil(cy - reach), clip[1]), min(math.ceil(cy + reach), clip[3])):
            for x in range(max(math.ceil(cx - reach), clip[0]), min(math.ceil(cx + reach), clip[2])):
                square = (x - cx) ** 2 + (y - cy) ** 2
                if hole * hole <= square < reach * reach:
                    depth = reach - math.sqrt(square)
                    covered = min(depth, 1.0, thickness + 1 - depth)
                    color = _over(0x0B0E14, colors[i], min(max(depth - rim, 0.0), 1.0)) if rim else colors[i]
                    pixels[y, x] = _over(pixels[y, x], color, alpha * covered)


@kernel
def bands(pixels: np.ndarray, clip: Clip, levels: np.ndarray, fills: np.ndarray, edges: np.ndarray) -> None:
    """Stretch `levels`, from 0 to under len(fills), over the clip: flat bands with smooth contour lines."""
    left, top, right, bottom = clip
    rows, columns = levels.shape[0] - 1, levels.shape[1] - 1
    wide, tall = (right - left) / columns, (bottom - top) / rows  # of a cell, in pixels
    for row in range(rows):
        y0, y1 = math.ceil(row * tall - 0.5), math.ceil((row + 1) * tall - 0.5)
        for column in range(columns):
            x0, x1 = math.ceil(column * wide - 0.5), math.ceil((column + 1) * wide - 0.5)
            nw, ne = levels[row, column], levels[row, column + 1]
            sw, se = levels[row + 1, column], levels[row + 1, column + 1]
            across, down = (ne - nw + se - sw) / (2 * wide), (sw - nw + se - ne) / (2 * tall)
            slope = math.sqrt(across * across + down * down)  # levels per pixel
            band = int(min(nw, ne, sw, se) - slope)
            is_flat = band == int(max(nw, ne, sw, se) + slope)
            for y in range(y0, y1):
                line = pixels[top + y, left + x0 : left + x1]
                if is_flat:
                    line[:] = fills[band]
                    continue
                share = (y + 0.5) / tall - row
                west = nw + share * (sw - nw)
                rise = (ne + share * (se - ne) - west) / wide
                for x in range(len(line)):
                    level = west + rise * (x0 + x + 0.5 - column * wide)
                    nearest, color = int(level + 0.5), fills[int(level)]
                    if 0 < nearest < len(edges) and abs(level - nearest) < slope:
                        color = _over(color, edges[nearest], 1 - abs(level - nearest) / slope)
                    line[x] = color


def warm_up() -> None:
    """Compile these now, so that drawing never has to."""
    pixels, clip, color = np.zeros((1, 1), dtype=np.int32), (0, 0, 1, 1), np.zeros(1, dtype=np.int64)
    lines(pixels, clip, np.zeros((2, 1, 2)), color, np.ones(1), 1.0)
    discs(pixels, clip, np.zeros((1, 2)), np.ones(1), color, 1.0, 1.0, 0.0)
    bands(pixels, clip, np.zeros((2, 2)), color, color)
