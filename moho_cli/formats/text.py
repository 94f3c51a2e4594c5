"""Text as any editor or spreadsheet saved it."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from moho_cli.ground.errors import InputError
from moho_cli.ground.files.source import require_file
from moho_cli.ground.notices import notice

_MAX_TEXT_BYTES = 1024**3

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_SAMPLE = 20_000
_SIGNS = "°º±–—‘’“”′″µ²³·×€\xa0，（）：、。\u3000"
# Characters of headings and place names; they tell the two Chinese code pages apart in a file with little text.
_TELLING = set("经經纬緯度深厚莫霍站测測台臺湾灣东東南西北中山海江河州高花新大")
# Each code page's frequent ideographs lie in one range of its bytes.
_FREQUENT = {"gbk": (b"\xb0\xa1", b"\xd7\xf9", 0xA1), "cp950": (b"\xa4\x40", b"\xc6\x7e", 0x40)}
_CODE_PAGES = {"cp1252": "Windows-1252", "gbk": "GBK", "cp950": "Big5"}
_OTHER_CODE_PAGES = {"cp932": "Shift-JIS", "cp1251": "Windows-1251"}
_CONVINCING = 0.6


def read_text(path: Path, encoding: str | None = None, *, shown_as: object = None) -> str:
    """The file's text with plain line ends. A byte-order mark outranks `encoding`."""
    require_file(path)
    if (size := path.stat().st_size) > _MAX_TEXT_BYTES:
        raise InputError(
            f"{size:,} bytes of text are over the limit of {_MAX_TEXT_BYTES:,}",
            "Cut the file, or save it as NetCDF.",
            shown_as or path,
        )
    return decode(path.read_bytes(), encoding, shown_as or path)


def decode(data: bytes, encoding: str | None, file: object) -> str:
    chosen = unicode_encoding(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"'{chosen}' is not an encoding", "Try utf-8, cp1252, gbk or big5.", file) from None
    except UnicodeError:
        if chosen:
            raise InputError(
                f"it is not valid {chosen} text", "Check the encoding, or save it again as UTF-8.", file
            ) from None
        if _is_binary(data.count(0), len(data)):
            text = data.decode("latin-1")
        else:
            text = _decode_code_page(data, file)
    text = text.rstrip("\x1a")  # the end-of-file mark of DOS
    if _is_binary(text.count("\0"), len(text)):
        raise InputError(
            "it is neither text nor a binary format that moho reads",
            "Save it as NetCDF, GeoTIFF, Surfer, GXF, xlsx or plain text.",
            file,
        )
    return _plain(text).replace("\0", "\ufffd")


def _is_binary(zeros: int, size: int) -> bool:
    """A database's export may leave a stray zero byte in a name."""
    return zeros > 1 + size / 1000


def preview(head: bytes) -> str:
    """The start of a file, good enough to recognise its format by."""
    return _plain(head.decode(unicode_encoding(head) or "utf-8", "replace"))


def unicode_encoding(data: bytes) -> str | None:
    """What the byte-order mark says, or the zero bytes of UTF-16 without one."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    even, odd = data[:_SAMPLE:2], data[1:_SAMPLE:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.5 * len(zeros) and others.count(0) < 0.05 * len(others):
            return name
    return None


def _plain(text: str) -> str:
    return re.sub(r"\r+\n?" if "\r\r\n" in text else r"\r\n?", "\n", text).replace("\ufeff", "")


def _decode_code_page(data: bytes, file: object) -> str:
    nearly = data.decode("utf-8", "replace")
    if 4 * (stray := nearly.count("\ufffd")) <= len(re.findall(r"[^\0-\x7f]", nearly)):
        notice(f"{file} is UTF-8 but for {stray} stray bytes, which are shown as \ufffd.")
        return nearly
    readings = {}
    for name in _CODE_PAGES:
        with suppress(UnicodeError):
            readings[name] = data.decode(name, "replace" if name == "cp1252" else "strict")
    best = max(readings, key=lambda name: _plausibility(readings[name], name))
    if _plausibility(readings[best], best) < _CONVINCING and (other := _other_code_page(data)):
        best, readings[other] = other, data.decode(other, "replace")
    notice(
        f"{file} is not UTF-8; reading it as {(_CODE_PAGES | _OTHER_CODE_PAGES)[best]}. "
        "If names look wrong, save it as UTF-8 or add ?encoding=NAME to a table's name."
    )
    return readings[best]


def _other_code_page(data: bytes) -> str | None:
    """Asked second: on a few place names, charset-normalizer confuses the first three code pages with others."""
    from charset_normalizer import from_bytes

    best = from_bytes(data, cp_isolation=[*_CODE_PAGES, *_OTHER_CODE_PAGES]).best()
    if best and best.encoding in _OTHER_CODE_PAGES:
        return best.encoding
    return None


def _plausibility(text: str, code_page: str) -> float:
    runs = [match[0] for match, _ in zip(re.finditer(r"[^\0-\x7f]+", text), range(2000), strict=False)]
    scores = [_score(character, run, code_page) for run in runs for character in run[:50]]
    return sum(scores) / max(len(scores), 1) + 0.1 * min(len(_TELLING & set("".join(runs))), 5)


def _score(character: str, run: str, code_page: str) -> float:
    if code_page == "cp1252":  # accents come one or two at a time
        return float(len(run) <= 3 and (character in _SIGNS or character.isalpha())) * (1 - 0.1 * len(run))
    if character in _SIGNS:
        return 1.0
    first, last, lowest_trail = _FREQUENT[code_page]
    pair = character.encode(code_page, "replace")
    return (1.0 if len(run) > 1 else 0.85) * (first <= pair <= last and pair[-1] >= lowest_trail)
