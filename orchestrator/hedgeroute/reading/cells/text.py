"""Decode a file whatever its encoding, and parse JSON strictly."""

import json
import re
import unicodedata
from typing import Any

import chardet

from hedgeroute.reading.cells.reading import Reading
from hedgeroute.source import Source
from hedgeroute_shared import limits
from hedgeroute_shared.errors import InputError, bad_input, bad_option
from hedgeroute_shared.fields import first_repeat
from hedgeroute_shared.findings import Fix, Where

_UNICODE = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
_WINDOWS = (*(f"cp{each}" for each in range(1250, 1258)), "cp932", "gb18030", "cp949", "cp950")
# Below this, a word such as "Caffè" is as likely to be called Cyrillic. Western text is commoner.
_LEAST_CONFIDENCE = 0.1
_ACCENTED_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")


def too_large(source: object, state: str = "") -> InputError:
    cause = f"is over the limit of {limits.FILE_BYTES >> 20} MB{state}; split it"
    return bad_input(source, "over-limit", cause)


def read_bytes(source: Source, limit: int | None = limits.FILE_BYTES) -> bytes:
    if isinstance(source.content, bytes):
        return source.content
    path = source.path
    try:
        if limit and path.stat().st_size > limit:
            raise too_large(source)
        with path.open("rb") as file:
            # A pipe has no size to ask for.
            content = file.read() if path.is_file() or not limit else file.read(limit + 1)
    except (OSError, ValueError) as error:
        cause = f"cannot be read ({getattr(error, 'strerror', error)}); check the path"
        raise bad_input(source, "bad-file", cause) from None
    if limit and len(content) > limit:
        raise too_large(source)
    return content


def decode(content: bytes, source: object, reading: Reading) -> str:
    """Turn a file into text. --encoding overrules only a guess, as other files may be Unicode."""
    # Among a table's digits, a few accents would drown. UTF-16 shows by its zero bytes instead.
    words = list(dict.fromkeys(_ACCENTED_WORD.findall(content)))
    sample = content if b"\0" in content[:100] else b"".join(word + b" " for word in words)
    found = chardet.detect(
        sample, max_bytes=len(sample) + 1, include_encodings=_UNICODE + _WINDOWS, compat_names=False
    )
    guess = (found["confidence"] >= _LEAST_CONFIDENCE and found["encoding"]) or "cp1252"
    fix = Fix("encoding")
    encoding = guess if guess in _UNICODE else reading.settings.encoding or guess
    try:
        text = content.decode(encoding)
    except LookupError:
        raise bad_option("encoding", encoding, "unknown; try cp1252 or cp1250") from None
    except UnicodeError:
        raise bad_input(source, "encoding", f"is not {encoding} text", fix) from None
    if "\0" in text.rstrip("\0"):
        raise bad_input(source, "bad-file", "is not text; save it as CSV, xlsx, xls or ods")
    if guess not in _UNICODE and not reading.settings.encoding:
        _refuse_mixture(content, words, source)
        word = max(words, key=len, default=b"").decode(encoding, errors="replace")[:30]
        cause = f"is not UTF-8 and was read as {encoding}, so that one word is {word!r}"
        reading.warn(source, "encoding", cause, fix._replace(phrase="if that is wrong, give {}"))
    # DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\0\x1a")


def _refuse_mixture(content: bytes, words: list[bytes], source: object) -> None:
    """Refuse UTF-8 with a line pasted in from elsewhere, which no one encoding reads rightly."""
    strays = [word for word in words if "\ufffd" in word.decode(errors="replace")]
    if 0 < 2 * len(strays) < len(words):
        line = content.count(b"\n", 0, content.find(strays[0])) + 1
        where = Where(str(source), detail=f", line {line}")
        raise bad_input(where, "encoding", "is not UTF-8 like the rest; retype the line")


def tidy(text: str) -> str:
    """Give text that looks the same one spelling, with composed accents and no padding."""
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
        place = Where(str(source), detail=f", line {error.lineno}, column {error.colno}")
        cause = f"not valid JSON ({error.msg}); correct it there"
        raise bad_input(place, "bad-file", cause) from None
    except (RecursionError, ValueError):
        cause = "nested too deeply, or holds an endless number"
        raise bad_input(source, "bad-file", cause) from None
