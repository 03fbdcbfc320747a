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
    match = re.fullmatch(r"([^\W\d_]+)(?:_(hat|bar|tilde))?(?:(\d+)|_([^\W_]\w*))?", name)
    if match is None:
        return name, "", ""
    stem, accent, digits, label = match.groups("")
    subscript = digits or ",".join(GREEK.get(word, word) for word in label.split("_"))
    return GREEK.get(stem, stem), accent, subscript


def lettered(text: str) -> str:
    """Plain text with Greek letters in place of their names."""
    return re.sub(r"[A-Za-z]+", lambda word: GREEK.get(word[0], word[0]), text)
