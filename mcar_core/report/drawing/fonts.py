"""Finding installed fonts for names in any script."""

from functools import cache

from matplotlib.font_manager import FontProperties, fontManager
from matplotlib.ft2font import FT2Font

_PLACEHOLDERS = ("Last Resort", "LastResort", ".LastResort")  # these draw a box for any character


def fonts_for(words: str, usual: str) -> list[str] | None:
    """Return the font families that draw the words, or None if some character has none."""
    lacking, chosen = set(map(ord, words)), []
    for family in [usual, *_families()]:
        if not lacking:
            break
        if found := lacking & _characters(family):
            lacking -= found
            chosen.append(family)
    return None if lacking else chosen


@cache
def _families() -> list[str]:
    upright = (f for f in fontManager.ttflist if f.style == "normal" and f.weight == 400)
    return sorted({font.name for font in upright if not font.name.startswith(_PLACEHOLDERS)})


@cache
def _characters(family: str) -> frozenset[int]:
    try:
        path = fontManager.findfont(FontProperties(family=[family]), fallback_to_default=False)
        font = FT2Font(path)
    except (OSError, RuntimeError, ValueError):  # removed or damaged since it was listed
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
