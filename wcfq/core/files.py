"""The one place where users' files are read and written."""

import codecs
import json
import os
import re
import secrets
from collections.abc import Callable, Collection, Iterable
from pathlib import Path
from typing import TypeAlias

from wcfq.core import limits
from wcfq.core.errors import InputError, quoted, require_type

PathLike: TypeAlias = str | os.PathLike[str]

# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FREE_TEXT = ("name", "comment")
_UNDECODED = re.compile("[\udc80-\udcff]")
_NOT_UNICODE = "not UTF-8 or UTF-16 text; save the file as UTF-8"
_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]', re.DOTALL)


def read_text(path: PathLike, most_bytes: int = limits.FILE_BYTES) -> str:
    """The text of a UTF-8, UTF-16 or UTF-32 file, without its mark and with LF line ends.

    Bytes of a legacy code page are harmless in a comment, so they stay, as lone surrogates. Pass
    whatever has a meaning to :func:`require_decoded`.
    """
    require_type(path, str | os.PathLike, "a path")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size
            limits.require_at_most(size, most_bytes, f"{path}: bytes in the file")
            data = file.read(most_bytes + 1)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {_reason(error)}") from None
    # A pipe or a device reports no size.
    limits.require_at_most(len(data), most_bytes, f"{path}: bytes read so far")
    encoding = _encoding(data)
    try:
        text = data.decode(encoding, "surrogateescape" if encoding == "utf-8-sig" else "strict")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: {_NOT_UNICODE}") from None
    return text.replace("\r\n", "\n").replace("\r", "\n")


def require_decoded(value: object, place: str) -> None:
    """Refuse text, also within lists, with bytes of a code page that we would have to guess."""
    if isinstance(value, list | tuple):
        for item in value:
            require_decoded(item, place)
    elif isinstance(value, str) and _UNDECODED.search(value):
        raise InputError(f"{place}: {_NOT_UNICODE}") from None


def require_decoded_line(text: str, number: int, path: PathLike) -> None:
    """Name the code page as the cause, if a parser has stopped on a line that has its bytes."""
    require_decoded(text.split("\n")[number - 1 : number], f"{path}, line {number}")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Our formats begin with an ASCII character, so a zero byte betrays unmarked UTF-16.
    if len(data) >= 2 and 0 in data[:2]:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def require_shallow(text: str, path: PathLike) -> None:
    """Refuse deep brackets before a recursive parser meets them."""
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        if token[0] in ("[", "{"):
            depth += 1
            limits.require_at_most(depth, limits.NESTING, f"{path}: levels of nested brackets")
        elif token[0] in ("]", "}"):
            depth = max(depth - 1, 0)


def read_json(
    path: PathLike,
    parse_int: Callable[[str], object] = str,
    parse_float: Callable[[str], object] = str,
) -> object:
    """Return a file's JSON value. Objects become tuples of pairs, so that no key is lost."""
    text = read_text(path)
    require_shallow(text, path)
    try:
        return json.loads(
            text,
            parse_float=parse_float,
            parse_int=parse_int,
            parse_constant=str,
            object_pairs_hook=tuple,
        )
    except json.JSONDecodeError as error:
        require_decoded_line(text, error.lineno, path)
        raise InputError(
            f"{path}, line {error.lineno}, column {error.colno}: not valid JSON: {error.msg}"
        ) from None


def read_json_pairs(path: PathLike) -> tuple[tuple[str, object], ...]:
    """A file's top-level JSON object. Objects become pairs, and numbers stay text."""
    value = read_json(path)
    if not isinstance(value, tuple):
        raise InputError(f"{path}: expected a JSON object, in curly brackets")
    return value


def checked_keys(
    pairs: Iterable[tuple[str, object]],
    place: str,
    required: Collection[str],
    optional: Collection[str] = (),
) -> dict[str, object]:
    """The pairs under lower-case keys; refuses unknown, repeated and missing keys."""
    found: dict[str, object] = {}
    for written, value in pairs:
        require_decoded(written, f"{place}: a key")
        key = written.strip().lower()
        if key not in required and key not in optional:
            known = ", ".join([*required, *optional])
            raise InputError(f"{place}: unknown key {quoted(written)}; the keys are {known}")
        if key in found:
            raise InputError(f"{place}: the key {key!r} appears twice")
        if key not in _FREE_TEXT:
            require_decoded(value, f"{place}: {key}")
        found[key] = value
    for key in required:
        if key not in found:
            raise InputError(f"{place}: the key {key!r} is missing")
    return found


def require_writable(path: PathLike) -> None:
    """Refuse an output path before the work that would fill it."""
    require_type(path, str | os.PathLike, "a path")
    target = Path(path)
    if os.path.isdir(target):
        raise InputError(f"{path}: cannot be written: it is a folder")
    if not os.path.isdir(target.parent):
        raise InputError(f"{path}: cannot be written: the folder {target.parent} does not exist")


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace the file whole or leave it as it was."""
    require_writable(path)
    data = content.encode() if isinstance(content, str) else content
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            # Renaming over a pipe or a device would destroy it.
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except BrokenPipeError:
        raise
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be written: {_reason(error)}") from None


def _replace(target: Path, data: bytes) -> None:
    temporary = target.with_name(f".wcfq-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        os.replace(temporary, target)
    finally:
        temporary.unlink(missing_ok=True)
