"""Redraw the gallery's small images: python docs/images/make_gallery.py"""

import io
from pathlib import Path

from PIL import Image

from snapspring.paper.figures import FIGURES, figure
from snapspring.plots import style

for number in FIGURES:
    picture = Image.open(io.BytesIO(style.render(figure(number), dpi=80))).convert("RGB")
    small = picture.quantize(128, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    small.save(Path(__file__).parent / "gallery" / f"figure-{number:02}.png", optimize=True)
