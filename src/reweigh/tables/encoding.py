"""Bytes to text, in whichever encoding an editor, a spreadsheet or a shell saved them.

The Unicode encodings identify themselves: by a byte-order mark, by where their zero bytes fall,
or by being valid UTF-8. A Windows code page does not. Digits and separators are the same in all
of them, so a wrong choice can only misspell a name, and a name that the caller expects settles it.
"""

import codecs
import re
from collections.abc import Sequence

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Which of every four bytes are zero where the text is mostly digits and Latin letters.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_CODE_PAGES = (
    *("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp874", "cp932", "cp936", "cp949", "cp950", "cp850", "cp866", "mac-roman"),
)
_SAMPLE = 1 << 16


def decode(data: bytes, name: str, encoding: str | None = None) -> str:
    """The text of the file `name`, with no byte-order mark and with "\\n" for every line end."""
    encoding = encoding or detect_encoding(data)
    try:
        text = _utf8(data) if encoding == "utf-8" else data.decode(encoding)
    except LookupError:
        raise ValueError(f'unknown encoding "{encoding}"; try one like cp1250 or utf-16') from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding).count("\n") + 1
        raise ValueError(
            f"{name}, line {line}: the file is {encoding.upper()} only up to here, "
            "so it is cut short or joined from two; save it again as UTF-8"
        ) from None
    if "\0" in text and re.search("[\1-\10]", text):
        raise ValueError(f"{name} is not a text file")
    # Joined files repeat the mark, fixed-width exports pad with zeros, and DOS ends with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\0", " ")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def detect_encoding(data: bytes, expected: Sequence[str] = ()) -> str:
    """Python's name for the encoding of `data`, which should contain the `expected` words."""
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    lanes = [data[offset:_SAMPLE:4] for offset in range(4)]
    zeros = tuple(4 * lane.count(0) > len(lane) for lane in lanes)
    if zeros in _ZEROS:
        return _ZEROS[zeros]
    if data.startswith(codecs.BOM_UTF8) or _decoded(data, "utf-8") is not None:
        return "utf-8"
    return _guess(data, [word for word in expected if not word.isascii()])


def _guess(data: bytes, expected: Sequence[str]) -> str:
    valid = data.decode("utf-8", "ignore")
    stray_bytes = len(data) - len(valid.encode())
    if expected and all(word in valid for word in expected):
        return "utf-8"
    for page in _CODE_PAGES if expected else ():
        text = _decoded(data, page)
        if text is not None and all(word in text for word in expected):
            return page
    if len(valid) - len(valid.encode("ascii", "ignore")) >= stray_bytes:
        return "utf-8"
    # Accented letters stand alone or in pairs among plain ones; Cyrillic ones fill whole words.
    runs = [len(run) for run in re.findall(rb"[\xc0-\xff]+", data[:_SAMPLE])]
    cyrillic = 2 * sum(run for run in runs if run > 3) > sum(runs)
    likely = ("cp1251", "cp1252") if cyrillic else ("cp1252", "cp1250")
    return next((page for page in likely if _decoded(data, page) is not None), "latin-1")


def _utf8(data: bytes) -> str:
    """UTF-8, in which an editor may have left a few letters as Western Windows bytes."""
    return _decoded(data, "utf-8") or re.sub(
        "[\udc80-\udcff]",
        lambda stray: bytes([ord(stray[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )


def _decoded(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
