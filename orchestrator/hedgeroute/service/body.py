"""A call's body: unpacked, and no larger than the limit."""

import zlib
from contextlib import suppress
from typing import Any

from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request

_GZIP = b"\x1f\x8b"
_GZIP_OR_ZLIB = 32 + zlib.MAX_WBITS


async def limited_body(call: Request, limit: int) -> bytes:
    too_large = HTTPException(413, f"the body is over the limit of {limit:,} bytes; split the job")
    encoding = call.headers.get("content-encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip", "x-gzip", "deflate"):
        raise HTTPException(415, "that Content-Encoding is not known; send gzip, or none")
    if int(call.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async for chunk in call.stream():
            body += chunk
            if len(body) > limit:
                raise too_large
    except ClientDisconnect:
        raise HTTPException(400, "the upload was broken off; send it again") from None
    if encoding == "identity" and not body.startswith(_GZIP):
        return bytes(body)
    unpacked = await run_in_threadpool(_unpack, bytes(body), limit + 1)
    if len(unpacked) > limit:
        raise too_large
    return unpacked


def _unpack(body: bytes, most: int) -> bytes:
    unpacker = zlib.decompressobj(_GZIP_OR_ZLIB)
    with suppress(zlib.error):
        unpacked = unpacker.decompress(body, most)
        if unpacker.eof or len(unpacked) == most:
            return unpacked
    message = "the body is not whole gzip; send it again, or without Content-Encoding"
    raise HTTPException(400, message)


def documented(
    model: str | None, *tables: str, otherwise: dict[str, Any] | None = None
) -> dict[str, Any]:
    """Name a body's schema for OpenAPI, which cannot see it: we read bodies to limit them.

    `tables` are the media types in which it may be a table, or a form of them. A body that
    may `otherwise` have another schema may also be left out.
    """
    file = {"type": "string", "format": "binary"}
    form = {"type": "object", "additionalProperties": file}
    schemas: dict[str, Any] = {kind: form if "form" in kind else file for kind in tables}
    if model:
        named = {"$ref": f"#/components/schemas/{model}"}
        schemas["application/json"] = {"anyOf": [otherwise, named]} if otherwise else named
    content = {kind: {"schema": schema} for kind, schema in schemas.items()}
    return {"requestBody": {"required": not otherwise, "content": content}}
