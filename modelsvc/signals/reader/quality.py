"""Quality columns: words explain themselves, and numbers need a convention."""

import re
import unicodedata
from collections.abc import Callable, Iterable

from modelsvc.findings import listing
from modelsvc.signals.options import ask

# name: (label, test for a good code)
_CONVENTIONS: dict[str, tuple[str, Callable[[int], bool]]] = {
    "opc-da": ("OPC DA: 192 and up is good", lambda code: code >= 0 and code & 0xFF >= 192),
    "phd": ("Honeywell PHD confidence: 100 is good", lambda code: code == 100),
    "wonderware": ("Wonderware: 0 is good", lambda code: code == 0),
    "ip21": ("Aspen IP.21: 0 and 4 are good", lambda code: code in (0, 4)),
    "opc-ua": ("OPC UA: good while the top two bits are clear", lambda code: code & 0xC000_0000 == 0),
    "ignition": ("Ignition 8: below 256 is good", lambda code: 0 <= code < 256),
    "ignore": ("Ignore the codes and keep every number", lambda code: True),
}
_GOOD_WORDS = re.compile(r"(?i)|good.*|g|ok|true|valid|normal|gut|god|bon")


def _code(text: str) -> int | None:
    if re.fullmatch(r"0[xX][0-9a-fA-F]{1,8}", text):
        return int(text, 16)
    return int(match[1]) if (match := re.fullmatch(r"(-?\d{1,12})(?:[.,]0+)?", text)) else None


def is_good(text: str, convention: str | None) -> bool:
    if convention == "ignore":
        return True
    text = unicodedata.normalize("NFKC", text)
    code = _code(text)
    return _CONVENTIONS[convention][1](code) if convention and code is not None else bool(_GOOD_WORDS.fullmatch(text))


def require_convention(commonest_first: Iterable[str], convention: str | None) -> None:
    """Asks what numeric codes mean, and suggests a convention by which the commonest is good."""
    codes = list(dict.fromkeys(code for text in commonest_first if (code := _code(text)) is not None))
    if convention or not codes:
        return
    fitting = [name for name, (_, good) in _CONVENTIONS.items() if good(codes[0])]
    if any(abs(code) >= 1 << 30 for code in codes) and "opc-ua" in fitting:
        fitting = ["opc-ua"]
    sentence = f"Historians differ on what the quality codes ({listing(map(str, codes))}) mean. Which wrote this file?"
    labels = {name: label for name, (label, _) in _CONVENTIONS.items()}
    raise ask("quality", sentence, labels, suggested=fitting[0] if fitting[0] != "ignore" else None)
