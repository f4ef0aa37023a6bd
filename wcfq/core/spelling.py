"""Our symbols in plain letters, for a stream whose encoding lacks them."""

import codecs
import sys
import unicodedata
from typing import TextIO

_PLAIN = {
    **{"≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "≻": ">", "⪰": ">=", "∝": "~", "±": "+/-"},
    **{"→": "->", "↔": "<->", "−": "-", "–": "-", "—": "-", "·": "*", "×": "x", "½": "1/2"},
    **{"²": "^2", "⁻": "^-", "ᵀ": "^T", "†": "^dagger", "′": "'", "√": "sqrt", "∞": "infinity"},
    **{"Σ": "sum", "∏": "prod", "⊗": "(x)", "⊕": "(+)", "⊥": "abort", "✓": "ok", "λ": "lambda"},
    **{"⟨": "<", "⟩": ">", "‖": "||", "Λ": "Lambda", "⪯": "<=", "ℇ": "euler"},
}
_HANDLER = "wcfq-plain"


def legible(text: str) -> str:
    """The text as standard output can show it. What has no plain spelling becomes ``?``."""
    encoding = getattr(sys.stdout, "encoding", None)
    if not isinstance(encoding, str):
        return text
    return text.encode(encoding, _HANDLER).decode(encoding)


def spell_plainly_on(stream: TextIO) -> None:
    """Make all that is written to the stream legible. Only its owner may do this."""
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors=_HANDLER)


def _plain(character: str) -> str:
    """
    >>> [_plain(character) for character in "≤γä₂字"]
    ['<=', 'gamma', 'a', '2', '?']
    """
    if character in _PLAIN:
        return _PLAIN[character]
    name = unicodedata.name(character, "")
    if name.startswith(("GREEK SMALL LETTER ", "GREEK CAPITAL LETTER ")):
        return name.split()[3].lower() if character.islower() else name.split()[3].title()
    return unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode() or "?"


def _respell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_plain, error.object[error.start : error.end])), error.end


codecs.register_error(_HANDLER, _respell)
