"""Turns a file into pieces of text, whatever its compression and encoding.

Compression and archives are recognised by the file's content, not by its name. A decompression library is imported only
when a file needs it.
"""

from __future__ import annotations

import codecs
import io
import re
import sys
from collections.abc import Iterator
from typing import Any, BinaryIO

from .._errors import InputError

HEAD_BYTES = 512  # enough to recognise any format; this is the size of a tar header

_COMPRESSIONS = {
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh",
    "xz": rb"\xfd7zXZ\0",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",  # pzstd begins with a skippable frame
    # lzma has no magic number. This matches its header: the settings, a dictionary size that is a multiple of 256, and
    # a length that is unknown or below 2^40.
    "lzma": rb"[\0-\xe0]\0(?!\0{3})...(?:\xff{8}|.{5}\0{3})\0",
}
_ARCHIVES = {"zip": rb"PK(?:\x03\x04|\x05\x06|\x07\x08)", "7z": rb"7z\xbc\xaf", "rar": rb"Rar!\x1a", ".Z": rb"\x1f\x9d"}
_TAR_CHECKSUM = slice(148, 156)


class DamagedArchiveError(InputError):
    """Compressed data are damaged. The caller adds the file's name and the line to the message."""


class _Peekable(io.RawIOBase):
    """A stream whose next bytes can be inspected without consuming them. Standard input cannot seek back."""

    def __init__(self, source: Any) -> None:
        self._source, self._buffer = source, b""

    def peek(self, size: int) -> bytes:
        while len(self._buffer) < size and (more := self._fetch(size - len(self._buffer))):
            self._buffer += more
        return self._buffer[:size]

    def read(self, size: int = -1) -> bytes:
        if len(self._buffer) < size:
            self._buffer += self._fetch(size - len(self._buffer))  # a text file may give more bytes than requested
        ahead, self._buffer = self._buffer[:size], self._buffer[size:]
        return ahead

    def _fetch(self, size: int) -> bytes:
        data = self._source.read(size)
        return data.encode(errors="replace") if isinstance(data, str) else data  # the file may be open as text


class Unpacked(_Peekable):
    """The content of a stream, decompressed if it is compressed. `read` must be given a size."""

    def __init__(self, stream: BinaryIO) -> None:
        compressed = _Peekable(stream)
        self._compression = _kind(compressed.peek(HEAD_BYTES), _COMPRESSIONS)
        source, self._errors = _open_decompressed(compressed, self._compression)
        self.is_compressed = self._compression is not None
        super().__init__(source)

    def _fetch(self, size: int) -> bytes:
        try:
            return super()._fetch(size)
        except self._errors as error:
            raise DamagedArchiveError(f"the {self._compression} archive is damaged ({error})") from None


def archive_kind(head: bytes) -> str | None:
    """The kind of archive that begins with the decompressed bytes `head`, or None if it is not an archive.

    An archive is a format that holds several files, or a compression that we cannot read.
    """
    return "tar" if _is_tar_header(head) else _kind(head, _ARCHIVES)


def _kind(head: bytes, magic: dict[str, bytes]) -> str | None:
    """The first format in `magic` whose pattern matches `head`, or None."""
    if _is_tar_header(head):  # a tar file begins with a file name, which could match any pattern
        return None
    return next((kind for kind, pattern in magic.items() if re.match(pattern, head, re.DOTALL)), None)


def _is_tar_header(head: bytes) -> bool:
    """Whether `head` has the checksum of a tar header. The oldest tar files have no magic number."""
    field = head[_TAR_CHECKSUM]
    written = re.fullmatch(rb" *([0-7]+)[ \0]+", field)
    if not written or len(head) < HEAD_BYTES or b"\0" not in head:
        return False
    return int(written[1], 8) == sum(head[:HEAD_BYTES]) - sum(field) + len(field) * ord(" ")


def _open_decompressed(compressed: Any, compression: str | None) -> tuple[Any, tuple[type[Exception], ...]]:
    """The decompressed stream, and the exceptions that it raises if the data are damaged."""
    if compression is None:
        return compressed, ()
    if compression == "gzip":
        import gzip
        import zlib

        return gzip.open(compressed), (EOFError, OSError, zlib.error)
    if compression == "bzip2":
        import bz2

        return bz2.open(compressed), (EOFError, OSError)
    if compression == "zstd":
        zstd = zstd_module()
        options: dict[int, int] = {zstd.DecompressionParameter.window_log_max: 31}  # for zstd --long
        return zstd.open(compressed, options=options), (EOFError, OSError, zstd.ZstdError)
    import lzma

    return lzma.open(compressed), (EOFError, OSError, lzma.LZMAError)


def zstd_module() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd


PIECE_BYTES = 1 << 20

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # this must come before the mark of UTF-16, which is a prefix of it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def _decompressed_pieces(stream: BinaryIO, name: str) -> Iterator[bytes]:
    source = Unpacked(stream)
    if kind := archive_kind(source.peek(HEAD_BYTES)):
        otherwise = ", or list it under `files` in a config" if kind in ("tar", "zip") else ""
        raise InputError(f"{name}: a {kind} archive; unpack it first{otherwise}")
    yield from iter(lambda: source.read(PIECE_BYTES), b"")


def _wide_encoding(head: bytes) -> str | None:
    """The name of the encoding if the text is UTF-16 or UTF-32, and otherwise None."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if head.startswith(mark):
            return encoding
    # Without a byte order mark, UTF-16 is recognised by the zero byte beside each ASCII character.
    return {b"\0\1\0\1": "utf-16-be", b"\1\0\1\0": "utf-16-le"}.get(bytes(min(byte, 1) for byte in head[:4]))


def _decoded_pieces(pieces: Iterator[bytes]) -> Iterator[bytes]:
    first = next(pieces, b"")
    if encoding := _wide_encoding(first):
        decode = codecs.getincrementaldecoder(encoding)("replace").decode
        yield decode(first).encode()
        yield from (decode(piece).encode() for piece in pieces)
        yield decode(b"", True).encode()
    else:
        yield first.removeprefix(codecs.BOM_UTF8)
        yield from pieces


def text_pieces(stream: BinaryIO, name: str) -> Iterator[bytes]:
    """The file's text in an ASCII-compatible encoding, piece by piece.

    Every piece ends in white space. It ends at the end of a line, unless that line is longer than a piece.
    """
    rest = b""
    for piece in _decoded_pieces(_decompressed_pieces(stream, name)):
        text = rest + piece
        # Never cut between CR and LF, which would count as two lines.
        cut = text.rfind(b"\n") + 1 or text.rfind(b"\r", 0, -1) + 1
        if not cut and len(text) > PIECE_BYTES:
            cut = max(text.rfind(b" "), text.rfind(b"\t")) + 1
        if not cut and len(text) > 2 * PIECE_BYTES:  # no number is this long: it is a comment or garbage
            text, cut = text + b" ", len(text) + 1
        if cut:
            yield text[:cut]
        rest = text[cut:]
    if rest:
        yield rest + b"\n"
