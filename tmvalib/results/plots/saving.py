"""A figure as files: the formats that were asked for, and a small copy for the report."""

import struct
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any, cast

from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

_NO_DATE: dict[str, dict[str, Any]] = {".pdf": {"CreationDate": None}, ".svg": {"Date": None}}
_PREVIEW_DPI = 120  # at most
_BUSY_BYTES_PER_PIXEL = 0.35  # of the PNG; thousands of translucent lines take 1, curves and text 0.15
_BUSY_PREVIEW_DPI = 100
_LARGEST_WEBP_SIDE = 16_383
_METRES_PER_INCH = 0.0254


def save(figure: Figure, paths: Iterable[Path], preview: Path, dpi: int) -> None:
    """Each path's format is that of its suffix. The figure is rendered once for the PNG and the preview."""
    figure.set_dpi(dpi)
    canvas = cast(FigureCanvasAgg, figure.canvas)
    canvas.draw()
    image = Image.frombuffer("RGBA", canvas.get_width_height(), canvas.buffer_rgba()).convert("RGB")
    png = _as_png(image, dpi)
    for path in paths:
        if path.suffix == ".png":
            path.write_bytes(png)
        else:
            figure.savefig(path, dpi=dpi, metadata=_NO_DATE[path.suffix])
    if len(png) > _BUSY_BYTES_PER_PIXEL * image.width * image.height:
        _reduced(image, _BUSY_PREVIEW_DPI / dpi).save(preview, "WEBP", quality=75, method=2)
    else:
        _reduced(image, _PREVIEW_DPI / dpi).save(preview, "WEBP", lossless=True, quality=0, method=1)


def _reduced(image: Image.Image, scale: float) -> Image.Image:
    scale = min(scale, _LARGEST_WEBP_SIDE / max(image.size))
    size = round(scale * image.width), round(scale * image.height)
    return image.resize(size, Image.Resampling.HAMMING) if scale < 1 else image


def _as_png(image: Image.Image, dpi: int) -> bytes:
    """With unfiltered rows. Pillow tries filters on each, which for plots is thrice the time and a larger file."""
    pixels, stride, density = memoryview(image.tobytes()), 3 * image.width, round(dpi / _METRES_PER_INCH)
    rows = b"\0".join([b"", *(pixels[start : start + stride] for start in range(0, len(pixels), stride))])
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", *image.size, 8, 2, 0, 0, 0),  # 8 bits each of red, green and blue
        b"pHYs" + struct.pack(">IIB", density, density, 1),
        b"IDAT" + zlib.compress(rows, 3),
        b"IEND",
    )
    framed = (struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
