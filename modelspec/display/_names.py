"""How a name is set as mathematics: `alpha_hat` with a hat, `N0` and `k_A` with subscripts."""

from __future__ import annotations

import re

_LOWER = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega"
)
_UPPER = "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
# The first name of each letter is also its LaTeX command.
GREEK = {
    **dict(zip(_LOWER.split(), "αβγδεζηθικλμνξπρστυφχψω", strict=True)),
    **dict(zip(_UPPER.split(), "ΓΔΘΛΞΠΣΦΨΩ", strict=True)),
    "epsilon": "ε",
    "eps": "ε",
    "lam": "λ",
    "ell": "ℓ",
}
ACCENTS = {"hat": "^", "bar": "¯", "tilde": "~"}


def split_name(name: str) -> tuple[str, str, str]:
    """The stem, the accent and the subscript, with Greek letters in place of their names."""
    accented = re.fullmatch(r"(.+?)_(hat|bar|tilde)(\d*|_.+)", name)
    plain, accent = (accented[1] + accented[3], accented[2]) if accented else (name, "")
    match = re.fullmatch(r"([^\W\d_]+)(?:(\d+)|_([^\W_]\w*))?", plain)
    if match is None:
        return plain, accent, ""
    stem, digits, label = match.groups("")
    if len(stem) > 3 and stem not in GREEK and len(label) > 1:
        return plain, accent, ""  # Words, as in optical_depth.
    subscript = digits or ",".join(GREEK.get(word, word) for word in label.split("_"))
    return GREEK.get(stem, stem), accent, subscript


def lettered(text: str) -> str:
    """Plain text with Greek letters in place of their names."""
    return re.sub(r"[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), text)
