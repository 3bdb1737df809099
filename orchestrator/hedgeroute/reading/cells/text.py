"""From a file to its text, whatever it was saved as; and from text to JSON."""

import codecs
import json
import re
import unicodedata
from pathlib import Path
from typing import Any

from hedgeroute.reading.cells.reading import Reading
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError
from hedgeroute_shared.fields import first_repeat

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Commonest first, which settles a tie.
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1254", "cp1253", "cp1257", "cp1255", "cp1256"]
_CODE_PAGES += ["cp932", "gb18030", "cp949", "cp950"]


def too_large(source: object, state: str = "") -> InputError:
    return InputError(
        f"{source}: is over the limit of {limits.FILE_BYTES >> 20} MB{state}; split it"
    )


def read_bytes(path: Path, limit: int | None = limits.FILE_BYTES) -> bytes:
    try:
        if limit and path.stat().st_size > limit:
            raise too_large(path)
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            content = file.read() if path.is_file() or not limit else file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"{path}: cannot be read ({cause}); check the path") from None
    if limit and len(content) > limit:
        raise too_large(path)
    return content


def decode(content: bytes, source: object, reading: Reading) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or _unmarked_encoding(content, source, reading)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {encoding}: unknown; try cp1252 or cp1250") from None
    except UnicodeError:
        raise InputError(f"{source}: is not {encoding} text; give --encoding") from None
    if "\0" in text.rstrip("\0"):
        raise InputError(f"{source}: is not text; save it as CSV, xlsx, xls or ods")
    # DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _unmarked_encoding(content: bytes, source: object, reading: Reading) -> str:
    head = content[:2000]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        content.decode()
        return "utf-8"
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
    if reading.encoding:
        return reading.encoding
    lenient = content[:2_000_000].decode(errors="replace")
    if len(re.findall("[^\0-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        raise InputError(f"{source}, line {line}: is not UTF-8 like the rest; retype the line")
    return _guess_code_page(content, source, reading)


def _guess_code_page(content: bytes, source: object, reading: Reading) -> str:
    from charset_normalizer import from_bytes  # slow to import, and rarely needed

    # Only the words with accents say anything.
    words = re.findall(rb"[A-Za-z]*[\x80-\xff][A-Za-z\x80-\xff]*", content[:2_000_000])
    sample = b" ".join(dict.fromkeys(words))
    matches = from_bytes(sample, cp_isolation=_CODE_PAGES, threshold=0.5)
    # A few accents among Latin letters are too little to tell another script by.
    mostly_latin = sum(byte > 127 for byte in sample) < len(sample) / 2
    ranked = [
        (match.chaos > 0.1, 0 if mostly_latin else -match.coherence, _CODE_PAGES.index(name), name)
        for match in matches
        for name in match.could_be_from_charset
        if name in _CODE_PAGES and (not mostly_latin or name in ("cp1252", "cp1250", "cp1254"))
    ]
    encoding = min(ranked)[-1] if ranked else "cp1252"
    example = max(words, key=len, default=b"").decode(encoding, errors="replace")[:30]
    reading.warn(
        f"{source} is not UTF-8 and was read as {encoding}; if {example!r} looks wrong, "
        "give --encoding"
    )
    return encoding


def tidy(text: str) -> str:
    """One spelling for text that looks the same: composed accents, no padding."""
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFC", re.sub("[\u200b\ufeff]", "", text)).strip()


def parse_json(text: str, source: object) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        merged = dict(pairs)
        if len(merged) < len(pairs):
            key = pairs[first_repeat(key for key, _ in pairs) or 0][0]
            raise InputError(f"{source}: the key {key!r} stands twice in one object; keep one", key)
        return merged

    try:
        return json.loads(text, object_pairs_hook=without_repeats)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"{source}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: not valid JSON ({error.msg}); correct it there") from None
    except (RecursionError, ValueError):
        raise InputError(f"{source}: nested too deeply, or holds an endless number") from None
