"""A map's picture as gray values, and its cells packed as text for a recording."""

import base64
import io
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np

from swarmsim.base.errors import InputError
from swarmsim.base.files import read_bytes
from swarmsim.scenario import limits
from swarmsim.scenario.data.table import cached

SUFFIXES = (".png", ".pgm", ".pbm", ".ppm", ".pnm", ".jpg", ".jpeg", ".bmp", ".gif", ".tif", ".tiff", ".webp")
_FORMATS = ("PNG", "PPM", "JPEG", "BMP", "GIF", "TIFF", "WEBP")


class Picture(NamedTuple):
    gray: np.ndarray  # from 0 to 255, the top row first; the mean of the colors
    alpha: np.ndarray | None  # 255 is opaque


@cached(size=2)
def read_picture(path: Path) -> Picture:
    return _decode(read_bytes(path, limits.MAX_DATA_BYTES), str(path))


def _decode(data: bytes, name: str) -> Picture:
    from PIL import Image, ImageOps

    too_large = (
        f"{name}: the picture is over the limit of {limits.MAX_MAP_CELLS:,} cells. Crop it or scale it down."
    )
    try:
        with warnings.catch_warnings(action="ignore"):
            image: Image.Image = Image.open(io.BytesIO(data), formats=_FORMATS)
            if image.width * image.height <= limits.MAX_MAP_CELLS:
                image = ImageOps.exif_transpose(image) or image
                if image.mode.startswith("I"):  # 16 bits
                    return Picture(np.asarray(image, dtype=np.float32) / 257, None)
                alpha = np.asarray(image.convert("RGBA"))[..., 3] if image.has_transparency_data else None
                if image.mode in ("1", "L", "LA"):
                    return Picture(np.asarray(image.convert("L")), alpha)
                return Picture(np.asarray(image.convert("RGB")).sum(axis=2, dtype=np.float32) / 3, alpha)
    except Image.DecompressionBombError:
        pass
    except Image.UnidentifiedImageError:
        raise InputError(f"{name}: this is not a picture, or it is damaged. Save it as PNG or PGM.") from None
    except Exception as error:  # decoders fail in many ways
        raise InputError(f"{name}: the picture is damaged or cut short ({error}). Save it again.") from None
    raise InputError(too_large)


def pack(gray: np.ndarray) -> str:
    """A PNG in base 64."""
    from PIL import Image

    file = io.BytesIO()
    Image.fromarray(gray.astype(np.uint8)).save(file, "PNG")
    return base64.b64encode(file.getvalue()).decode()


def unpack(text: str) -> Picture:
    try:
        return _decode(base64.b64decode(text, validate=True), "the packed picture")
    except ValueError as error:
        raise InputError(str(error)) from None
