"""Text in any encoding to UTF-8."""

import codecs
import re

from mcar_core.errors import DataError
from mcar_core.reading._cells import quoted

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_WESTERN = "àáâãäåæçèéêëìíîïñòóôõöøœùúûüÿß"
# The letters that go together in each code page, the likeliest first.
_ALPHABETS = [
    ("cp1252", _WESTERN),
    ("cp1254", "çğıİöşüâîû"),  # Turkish
    ("cp1250", "ąćęłńóśźż"),  # Polish
    ("cp1250", "áäčďéěíĺľňóôŕřšťúůýž"),  # Czech and Slovak
    ("cp1250", "čćđšž"),  # Croatian, Serbian and Slovene
    ("cp1250", "ăâîşţ"),  # Romanian
    ("cp1252", "áæðéíóöøúýþ"),  # Icelandic and Faroese
    ("cp1257", "ąčęėįšųūž"),  # Lithuanian
    ("cp1257", "āčēģīķļņšūž"),  # Latvian
    ("cp1257", "äõöüšž"),  # Estonian
    ("cp1252", _WESTERN + "ðýþšž"),
    ("mac_roman", _WESTERN),
    ("cp850", _WESTERN),
]
_OTHER_SCRIPTS = ["cp1251", "koi8_r", "cp1253", "cp1255", "cp1256", "cp874"]
_EAST_ASIAN = ["cp932", "euc_jp", "gb18030", "big5", "cp949"]
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1e]")
_NUL_PADDING = re.compile(rb'(?<=[A-Za-z\x80-\xff])\x00{1,255}(?=[,;\t|"\r\n])')
_SAMPLE = 100_000

GUESSED = "The file does not state its encoding. If letters look wrong, choose another."


def to_utf8(content: bytes, encoding: str | None) -> tuple[bytes, str, list[str]]:
    """Return UTF-8 with "\\n" between lines, the file's encoding, and a note if that is a guess."""
    marked = encoding or _marked_encoding(content)
    used = marked or _legacy_encoding(content)
    text = _recoded(content, used).removeprefix(codecs.BOM_UTF8).rstrip(b"\0\x1a")
    if b"\0" in text:
        text = _NUL_PADDING.sub(b"", text)
    if b"\0" in text or len(_CONTROL.findall(text[:_SAMPLE])) > 0.01 * len(text[:_SAMPLE]):
        raise DataError(
            "The file is damaged, or is not in a format that can be read. Save the data as CSV, "
            "Excel, SPSS, Stata, SAS, R or Parquet."
        )
    if b"\r" in text:
        text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return text, used, [] if marked else [GUESSED]


def likeliest_encoding(words: bytes) -> str:
    """Guess the encoding of words on lines of their own, where a few bytes may be spoilt."""
    return "utf-8" if _mostly_utf8(words, spoilt=1 / 2) else _legacy_encoding(words)


def check_encoding(encoding: str) -> None:
    """Refuse a name that is not a text encoding's."""
    try:
        b"a".decode(encoding, errors="replace")
    except (LookupError, ValueError):
        raise DataError(f"There is no encoding {quoted(encoding)}. Choose another.") from None


def _recoded(content: bytes, encoding: str) -> bytes:
    if encoding == "utf-8" and _is_utf8(content):
        return content
    if encoding == "utf-8" and _mostly_utf8(content):
        # Lines that were added in a Windows editor leave single cp1252 bytes behind.
        text = content.decode(errors="surrogateescape")
        return re.sub("[\udc80-\udcff]", _as_cp1252, text).encode()
    try:
        return content.decode(encoding).encode()
    except (LookupError, ValueError):
        raise DataError(
            f"The file cannot be read as {quoted(encoding)} text. Choose another encoding, or save "
            "the file again as CSV (UTF-8)."
        ) from None


def _is_utf8(content: bytes) -> bool:
    return content.isascii() or _decoded(content, "utf-8") is not None


def _mostly_utf8(content: bytes, spoilt: float = 1 / 5) -> bool:
    text = content.decode(errors="replace")
    others = len(text) - len(text.encode("ascii", errors="ignore"))
    return content.startswith(codecs.BOM_UTF8) or text.count("\ufffd") < others * spoilt


def _as_cp1252(match: re.Match[str]) -> str:
    return match[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if _is_utf8(content) or _mostly_utf8(content) else None


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _legacy_encoding(content: bytes) -> str:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(first.start() - 100, 0) if first else 0
    cells = re.split(rb"[\r\n\t,;]", content[start : start + _SAMPLE])
    sample = b" ".join(cell for cell in cells[:-1] or cells if not cell.isascii())
    # Accented letters stand alone among plain ones; other scripts come in runs.
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}|(?:[\x81-\x9f][\x40-\xfc]){2,}", sample)))
    if in_runs > len(re.findall(rb"[\x80-\xff]", sample)) / 2:
        from charset_normalizer import from_bytes

        best = from_bytes(sample, cp_isolation=_OTHER_SCRIPTS + _EAST_ASIAN).best()
        if best and _decoded(content, best.encoding):
            return best.encoding
    usable = {encoding for encoding in dict(_ALPHABETS) if _decoded(content, encoding)}
    fitting = (pair for pair in _ALPHABETS if pair[0] in usable)
    return min(fitting, key=lambda pair: _oddities(sample.decode(pair[0]), pair[1]))[0]


def _oddities(text: str, alphabet: str) -> int:
    """Count what a wrong encoding leaves: foreign letters, and signs and capitals inside words."""
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[a-z])", text)
    known = f"{alphabet}{alphabet.upper()}µªº"
    foreign = sum(sign.isalpha() and sign not in known for sign in re.findall(r"[^\0-\x7f]", text))
    last = sum(map(str.isupper, re.findall(r"(?<=[a-z])[^\0-\x7f](?![a-z])", text)))
    return foreign + last + sum(not (letter.islower() or letter in "’´–—\xa0") for letter in inside)
