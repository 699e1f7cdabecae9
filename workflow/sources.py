"""Find the files whose code a job runs, by reading them: importing the library would be slow.

Names are followed one by one, from each definition to those that it mentions. So a job does not
depend on all that its modules import, nor on a module that only passes a name on.
"""

import ast
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from diracbeam.study import METHODS
from workflow.paths import ROOT

# Each of its entries names a route and the methods that may take it; only those run the route.
_TABLE = "diracbeam.planning.table"
_SOLVERS = {"diracbeam.solve", "diracbeam.observe", "diracbeam.trace_beams"}
_ALWAYS = "<module>"  # owns the statements that act whichever name is taken from their module
_FILES = {
    ".".join(path.relative_to(top).with_suffix("").parts).removesuffix(".__init__"): path
    for top, package in ((ROOT / "src", "diracbeam"), (ROOT, "workflow"))
    for path in (top / package).rglob("*.py")
}


@cache
def files_run_by(script: str, method: str = "") -> list[Path]:
    """Those of a script, with the routes of `method` and of any that it names and solves by."""
    pending, seen = [f"workflow.scripts.{script}", *routes_of(method)], {}
    while pending:
        if (name := pending.pop()) not in seen:
            seen[name], used = _looked_up(name)
            pending += used
    return sorted({path for path in seen.values() if path})


def routes_of(method: object) -> list[str]:
    """Their modules; none if `method` is no method's name."""
    if not isinstance(method, str) or method not in METHODS:
        return []
    own = f"diracbeam.planning.methods.{method.upper()}"
    return [name for entry in _entries() if own in entry for name in entry if _is_route(name)]


@cache
def _entries() -> list[set[str]]:
    calls = (node for node in ast.walk(_parsed(_TABLE)) if isinstance(node, ast.Call))
    return [_module(_TABLE).in_full(_Contents(call).mentions) for call in calls]


def _is_route(name: str) -> bool:
    return name.startswith("diracbeam.routes.") and name in _FILES


@cache
def _looked_up(name: str) -> tuple[Path | None, set[str]]:
    """The file that defines a dotted `name`, if it is ours, and the names that it uses."""
    home = name
    while home and home not in _FILES:
        home = home.rpartition(".")[0]
    if not home:
        return None, set()
    module, rest = _module(home), name[len(home) + 1 :]
    first = rest.partition(".")[0]
    if first in module.imports and first not in module.uses:
        return None, module.in_full([rest])
    parts = [module.uses.get(first, set()), module.uses[_ALWAYS]] if rest else module.uses.values()
    used = module.in_full(set().union(*parts))
    if home == _TABLE:
        used = {name for name in used if not _is_route(name)}
    if home.startswith("workflow") and _SOLVERS & used:
        used |= {route for text in module.texts for route in routes_of(text)}
    return _FILES[home], used


def _parsed(module: str) -> ast.Module:
    return ast.parse(_FILES[module].read_bytes())


class _Module:
    def __init__(self, name: str) -> None:
        self.name, self.texts = name, set[object]()
        self.imports: dict[str, list[str]] = {}  # wherever in the file they stand
        self.uses: dict[str, set[str]] = {_ALWAYS: set()}  # what each definition mentions
        for statement in _parsed(name).body:
            contents = _Contents(statement)
            self.texts |= contents.constants
            for local, origin in contents.imports:
                self.imports.setdefault(local, []).append(origin)
            for owner in _owners(statement):
                self.uses.setdefault(owner, set()).update(contents.mentions)

    def in_full(self, mentions: Iterable[str]) -> set[str]:
        """What dotted names may stand for here; nothing if they are local to a function."""
        names = set()
        for first, dot, rest in (mention.partition(".") for mention in mentions):
            if first in self.uses:
                names.add(f"{self.name}.{first}")
            names.update(origin + dot + rest for origin in self.imports.get(first, ()))
        return names


_module = cache(_Module)


def _owners(statement: ast.stmt) -> list[str]:
    """The name that it defines. A decorator may register a function that nothing names."""
    match statement:
        case ast.FunctionDef(name=name, decorator_list=[_, *_]):
            return [name, _ALWAYS]
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return [name]
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return [name]
    return [_ALWAYS]


class _Contents:
    """The dotted names, the constants and the imports under a node."""

    def __init__(self, root: ast.AST) -> None:
        self.mentions, self.constants = set[str](), set[object]()
        self.imports: list[tuple[str, str]] = []  # each name, and what it stands for
        pending = [root]
        while pending:
            node, attributes = pending.pop(), ""
            while isinstance(node, ast.Attribute):
                attributes = f".{node.attr}{attributes}"
                node = node.value
            if isinstance(node, ast.Name):
                self.mentions.add(node.id + attributes)
            elif isinstance(node, ast.Constant):
                self.constants.add(node.value)
            elif isinstance(node, ast.ImportFrom):
                self.imports += [
                    (a.asname or a.name, f"{node.module}.{a.name}") for a in node.names
                ]
            elif isinstance(node, ast.Import):
                self.imports += [(a.asname or a.name, a.name) for a in node.names]
            else:
                pending += ast.iter_child_nodes(node)
