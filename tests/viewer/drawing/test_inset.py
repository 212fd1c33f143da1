"""Crowded sources stay readable."""

import numpy as np
import pytest

from swarmsim.viewer.drawing import marks
from swarmsim.viewer.drawing.canvas import Canvas


def crowd(x, y):
    places = [[x + dx, y + dy] for dx in (-0.5, 0, 0.5) for dy in (-0.5, 0, 0.5)]
    return places, {"arena.size": [100, 100], "sources": [{"position": place} for place in places]}


@pytest.mark.parametrize("center", [(0, 0), (40, -40)])
def test_an_inset_parts_crowded_sources_and_a_click_zooms_to_them(watch, center):
    places, settings = crowd(*center)
    user = watch(settings)
    user.press("Space")
    [inset], pane = user.screen.insets, user.screen.scenes[0].projection.rect
    assert pane.contains(inset.rect) and not inset.rect.collidepoint(*user.pixel(center))
    pixels = inset.scene.projection.to_pixels(places)
    assert all(inset.rect.collidepoint(*pixel) for pixel in pixels) and abs(pixels[1, 1] - pixels[0, 1]) > 20
    assert all(user.picture()[x, y] & 0xFF > 150 for x, y in pixels.astype(int))  # each has its white dot

    user.press("I")
    assert inset.rect is None
    user.press("I")
    user.click(inset.rect.center)
    assert inset.rect is None and all(pane.collidepoint(*user.pixel(place)) for place in places)
    assert np.ptp(user.pixel(places), axis=0).min() > min(pane.size) / 2


@pytest.mark.parametrize("places", [[[0, 0]], [[1, 1], [1, 1]], [[-20, 0], [20, 0]]])
def test_no_inset_where_it_would_not_help(watch, places):
    user = watch({"arena.size": [100, 100], "sources": [{"position": place} for place in places]})
    user.press("Space")
    assert user.screen.insets[0].rect is None


def test_a_tag_that_would_cover_another_is_left_out():
    canvas, taken = Canvas((200, 100), 1.0), []
    for x in (10, 14, 100):
        marks.tag(canvas, "28", (x, 10), "topleft", taken=taken)
    assert [pill.left for pill in taken] == [10, 100]
    assert canvas.surface.get_at_mapped((taken[0].right + 1, taken[0].centery)) == 0
