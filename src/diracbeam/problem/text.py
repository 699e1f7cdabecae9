"""Read YAML as people save it, leaving every value a string for the expression parser."""

import codecs

import yaml

from diracbeam.errors import InputError
from diracbeam.system.paths import PathLike, expanded

MAX_FILE_BYTES = 1_000_000
MAX_NESTING = 20
MAX_VALUES = 100_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What word processors and web pages put in place of spaces and quotes; ^Z ends DOS files.
PLAIN = str.maketrans("\u00a0\u2009\u202f\u201c\u201d\u2018\u2019", "   \"\"''", "\ufeff\u200b\x1a")


def read_text(path: PathLike) -> str:
    try:
        with expanded(path).open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path} is larger than the limit of {MAX_FILE_BYTES:,} bytes")
    text = data.decode(encoding_of(data), errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def encoding_of(data: bytes) -> str:
    """Of a file that starts with `data`."""
    encoding = _unicode_encoding(data)
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeDecodeError:
        # A wrong guess can only garble comments and titles: the parsers refuse unknown letters.
        return "cp1252"
    return encoding


def _unicode_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data.count(0) > len(data) / 4:
        return "utf-16-be" if data[0::2].count(0) > data[1::2].count(0) else "utf-16-le"
    return "utf-8-sig"


def parse_yaml(text: str) -> dict[str, object]:
    """Nested dicts and lists of strings, with None for a value left empty.

    YAML's own typing is not used: it reads 1e-3 as text, 010 as eight and 1:30 as ninety.
    """
    try:
        root = yaml.compose(text.translate(PLAIN).expandtabs(4), yaml.SafeLoader)
    except yaml.MarkedYAMLError as error:
        line = f" at line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "; indent with spaces, not tabs" if "\t" in text else ""
        raise InputError(f"not valid YAML{line}: {error.problem}{hint}") from None
    except yaml.YAMLError:
        raise InputError("not a YAML text file: it holds control characters") from None
    except RecursionError:
        raise InputError(f"nested deeper than the limit of {MAX_NESTING} levels") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError("the file is empty" if root is None else "expected lines of 'key: value'")
    keys = _Converter().convert(root, ())
    assert isinstance(keys, dict)
    return keys


class _Converter:
    def __init__(self) -> None:
        self.values = 0

    def convert(self, node: yaml.Node, keys: tuple[str, ...], depth: int = 0) -> object:
        where = ".".join(keys)
        self.values += 1
        if depth > MAX_NESTING:
            raise InputError(f"{where}: nested deeper than the limit of {MAX_NESTING} levels")
        if self.values > MAX_VALUES:
            raise InputError(f"{where}: more values than the limit of {MAX_VALUES:,}")
        if not node.tag.startswith("tag:yaml.org,2002:") or "python" in node.tag:
            raise InputError(f"{where}: YAML tags such as {node.tag} are not allowed")
        if isinstance(node, yaml.ScalarNode):
            return None if node.tag.endswith(":null") else node.value
        if isinstance(node, yaml.SequenceNode):
            return _rejoined([self.convert(item, keys, depth + 1) for item in node.value])
        mapping: dict[str, object] = {}
        for key, value in node.value:
            line = key.start_mark.line + 1
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"line {line}: a key must be a plain name")
            path = (*keys, key.value)
            if key.value in mapping:
                raise InputError(f"{'.'.join(path)}: the key is repeated at line {line}")
            mapping[key.value] = self.convert(value, path, depth + 1)
        return mapping


def _rejoined(items: list[object]) -> list[object]:
    """Undo YAML's split of [atan2(y, x), 0] at the comma inside the parentheses."""
    result: list[object] = []
    for item in items:
        last = result[-1] if result else None
        if isinstance(last, str) and isinstance(item, str) and last.count("(") > last.count(")"):
            result[-1] = f"{last}, {item}"
        else:
            result.append(item)
    return result
