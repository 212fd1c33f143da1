"""The kinds of field. Each has a file with its keys, checks and computation, and a line in KINDS."""

from swarmsim.world.fields import bumps, diffusion, distance, grid, landscape, plume, python, radio, samples
from swarmsim.world.fields.base import EVERY_SOURCE, Emitters, Field, FieldKind

__all__ = ["DEFAULT", "EVERY_SOURCE", "KINDS", "Emitters", "Field", "FieldKind"]

DEFAULT = distance.DistanceField()
KINDS = (
    distance.DistanceField,
    bumps.GaussianField,
    bumps.InverseSquareField,
    plume.PlumeField,
    grid.GridField,
    landscape.LandscapeField,
    diffusion.DiffusionField,
    radio.RadioField,
    samples.SamplesField,
    python.PythonField,
)
