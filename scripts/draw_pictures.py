"""Draw the manual's pictures, each from the example that it stands beside.

    ./run python scripts/draw_pictures.py              # all of them, which takes about half an hour
    ./run python scripts/draw_pictures.py tutorial     # those whose names start so

The pictures of result pages need Chromium on the PATH.
"""

import sys

from manual import ROOT
from pictures import PICTURES
from PIL import Image

COLOURS = 128  # a plot needs no more, and a palette makes its file much smaller


def main(starts: list[str]) -> None:
    names = [name for name in PICTURES if name.startswith(tuple(starts) or "")]
    if not names:
        sys.exit(f"no picture's name starts with {' or '.join(starts)}")
    for name in names:
        print(name, flush=True)
        PICTURES[name](target := ROOT / "docs" / "images" / name)
        with Image.open(target) as picture:
            reduced = picture.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
        reduced.save(target, optimize=True)


if __name__ == "__main__":
    main(sys.argv[1:])
