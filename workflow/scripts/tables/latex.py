"""Any text as LaTeX that needs no package, and compiles under pdflatex too."""

import re
import unicodedata


def _pairs(listing: str) -> dict[str, str]:
    """From words such as ×times: a character, and the name of its command."""
    return {word[0]: "\\" + word[1:] for word in listing.split()}


_MATHEMATICS = _pairs(
    "αalpha βbeta γgamma δdelta εvarepsilon ϵepsilon ζzeta ηeta θtheta ϑvartheta ιiota κkappa "
    "λlambda μmu νnu ξxi πpi ρrho σsigma ςvarsigma τtau υupsilon φvarphi ϕphi χchi ψpsi ωomega "
    "ΓGamma ΔDelta ΘTheta ΛLambda ΞXi ΠPi ΣSigma ΥUpsilon ΦPhi ΨPsi ΩOmega "
    "×times ·cdot ⋅cdot ÷div ±pm ∓mp ≤leq ≥geq ≠neq ≈approx ∼sim ≃simeq ≡equiv ∝propto ≪ll ≫gg "
    "∞infty √surd ∂partial ∇nabla ∫int ∑sum ∈in ⊥perp ∥parallel ‖Vert ⟨langle ⟩rangle †dagger "
    "→rightarrow ←leftarrow ↔leftrightarrow ↑uparrow ↓downarrow ħhbar ℏhbar ℓell"
) | {"−": "-", "′": "'", "°": r"^\circ", "⁄": "/"}
_COMMANDS = _pairs(
    "\\textbackslash ~textasciitilde ^textasciicircum <textless >textgreater |textbar "
    "–textendash —textemdash ‘textquoteleft ’textquoteright “textquotedblleft ”textquotedblright "
    "ßss æae ÆAE œoe ŒOE øo ØO łl ŁL ıi §S"
)
_ACCENTS = _pairs(
    "\u0300` \u0301' \u0302^ \u0303~ \u0304= \u0306u \u0307. \u0308\" "
    "\u030ar \u030bH \u030cv \u0327c"
)
_TEXT = (
    {character: "\\" + character for character in "&%$#_{}"}
    | {character: f"{{{character}}}" for character in "[*`"}  # These act on what precedes them.
    | {'"': r"\texttt{\char34}"}
    | {character: f"{command}{{}}" for character, command in _COMMANDS.items()}
    | {character: f"${command}$" for character, command in _MATHEMATICS.items()}
)
_SCRIPTS = {"<super>": r"\textsuperscript", "<sub>": r"\textsubscript"}


def as_latex(text: str) -> str:
    """A character that LaTeX's own fonts lack is shown by its number, as in (U+4E2D)."""
    written = "".join(map(_character, unicodedata.normalize("NFC", text)))
    return re.sub("-(?=-)", "-{}", written)  # Two hyphens would make a dash.


def _character(character: str) -> str:
    if character in _TEXT or " " <= character <= "~":
        return _TEXT.get(character, character)
    parts = unicodedata.normalize("NFD", character)
    if parts[0].isascii() and parts[1:] in _ACCENTS:
        return f"{_ACCENTS[parts[1:]]}{{{parts[0]}}}"
    if (plain := unicodedata.normalize("NFKC", character)) != character:
        kind = unicodedata.decomposition(character).partition(" ")[0]
        return f"{_SCRIPTS.get(kind, '')}{{{as_latex(plain)}}}"
    return f"(U+{ord(character):04X})"
