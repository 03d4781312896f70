"""Rewrites the firmware for the compiler, so that it takes less of a board's heap and time.

Each name that a loaded module uses stays in RAM, and each use of one is a search. So constants
become numbers, and private attributes share a few short names. Lines keep their numbers and
functions their names, so a traceback still points into the source.
"""

import ast
import functools
import re
from collections.abc import Iterator

Edit = tuple[ast.expr | ast.stmt, str]
Constants = dict[str, int]  # by full name, such as `pulsemeter.core.codes.GOOD`
_COMMON_BUILTINS = {"abs", "len", "max", "min", "type"}
_MARKERS = re.compile(r"pulsemeter\.core\.kernel\.(const|kernel|ptr\d+)")  # only for compilers


@functools.cache
def shrink(*sources: tuple[str, str]) -> dict[str, str]:
    """Each source by its path under `lib`. They must have no `@kernel` left."""
    trees = {path: ast.parse(source) for path, source in sources}
    constants = {
        re.sub(r"(/__init__)?\.py$", "", path).replace("/", ".") + "." + name: value
        for path, tree in trees.items()
        for name, value in _constants(tree)
    }
    bare = (_edited(text, list(_inlined(trees[path], constants, set()))) for path, text in sources)
    wanted = {name for text in bare for name in _names_left(text)}
    edits = {
        path: [*_inlined(tree, constants, wanted), *_hidden(tree, wanted)]
        for path, tree in trees.items()
    }
    for family in _families(trees):
        short = _short_names([trees[path] for path in family])
        for path in family:
            edits[path] += _renamed(trees[path], short)
    return {path: _edited(text, edits[path]) + _builtins(trees[path]) for path, text in sources}


def _constants(tree: ast.Module) -> Iterator[tuple[str, int]]:
    for node in tree.body:
        match node:
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [ast.Constant(int(n))])):
                yield name, n


def _inlined(tree: ast.Module, constants: Constants, wanted: set[str]) -> Iterator[Edit]:
    """Numbers for the constants that a module imports, and imports of only what is still used.

    A `wanted` constant stays, since another module may read it through this one.
    """
    imports = [node for node in tree.body if isinstance(node, ast.ImportFrom)]
    origins = {a.asname or a.name: f"{n.module}.{a.name}" for n in imports for a in n.names}
    inlined, used, variables = set(), set(), set(_variables(tree))
    for name, node, attribute in _uses(tree):
        value = constants.get(origins.get(name, "") + attribute)
        if value is None or not isinstance(node.ctx, ast.Load) or name in variables:
            used.add(name)
        else:
            inlined.add(name)
            yield node, f"({value})"
    passed_on = {name for name in wanted if origins.get(name) in constants}
    needless = inlined - used - passed_on | {
        name for name, full in origins.items() if _MARKERS.fullmatch(full)
    }
    for each in imports:
        kept = [alias for alias in each.names if (alias.asname or alias.name) not in needless]
        if kept != each.names:
            yield each, ast.unparse(ast.ImportFrom(each.module, kept, each.level)) if kept else ""


def _names_left(source: str) -> Iterator[str]:
    """What a module may ask of others."""
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Attribute(_, name) | ast.alias(name):
                yield name


def _hidden(tree: ast.Module, wanted: set[str]) -> Iterator[Edit]:
    """Make private the constants that no other module wants, for the compiler drops those."""
    names = {name for name, _ in _constants(tree) if not name.startswith("_")} - wanted
    for node in ast.walk(tree):
        if isinstance(node, ast.Name) and node.id in names:
            yield node, f"_public_{node.id}"


def _uses(node: ast.AST) -> Iterator[tuple[str, ast.Name | ast.Attribute, str]]:
    """Each `name` and `name.attribute`."""
    if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
        yield node.value.id, node, "." + node.attr
    elif isinstance(node, ast.Name):
        yield node.id, node, ""
    else:
        for child in ast.iter_child_nodes(node):
            yield from _uses(child)


def _variables(tree: ast.Module) -> Iterator[str]:
    for node in ast.walk(tree):
        match node:
            case ast.arg(name) | ast.Name(name, ast.Store()):
                yield name


def _builtins(tree: ast.Module) -> str:
    """Lines that make globals of the common built-ins, which are slow to find otherwise."""
    used = {name for name, _, _ in _uses(tree)} & _COMMON_BUILTINS
    return "".join(f"\n{name} = {name}" for name in sorted(used))


def _families(trees: dict[str, ast.Module]) -> list[set[str]]:
    """Groups of modules that may share private attributes, since their classes inherit them."""
    classes = [
        (p, n) for p, t in trees.items() for n in ast.walk(t) if isinstance(n, ast.ClassDef)
    ]

    def sources_of_attributes(heir: ast.ClassDef) -> Iterator[str]:
        bases = {ast.unparse(base).rpartition(".")[2] for base in heir.bases}
        for path, node in classes:
            if node.name in bases and node is not heir:
                yield from sources_of_attributes(node)
                if any(_private_attributes(node)):
                    yield path

    families = [{path} for path in trees]
    for path, node in classes:
        kin = {path, *sources_of_attributes(node)}
        joined = set().union(*(family for family in families if family & kin))
        families = [family for family in families if not family & kin] + [joined]
    return families


def _private_attributes(tree: ast.AST) -> Iterator[ast.Attribute]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and re.match("_[a-z]", node.attr):
            yield node


def _short_names(trees: list[ast.Module]) -> dict[str, str]:
    """For the private attributes that are set on `self`, and are not also a class's own."""
    attributes = [node for tree in trees for node in _private_attributes(tree)]
    names = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    names -= {node.attr for node in attributes if ast.unparse(node.value) != "self"}
    for tree in trees:
        names -= {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}
        names -= set(_variables(tree))
    return {name: f"_{number}" for number, name in enumerate(sorted(names))}


def _renamed(tree: ast.Module, short: dict[str, str]) -> Iterator[Edit]:
    for node in _private_attributes(tree):
        if node.attr in short:
            yield node, f"self.{short[node.attr]}"


def _edited(source: str, edits: list[Edit]) -> str:
    lines = source.encode().split(b"\n")  # columns count bytes
    for node, text in sorted(edits, key=lambda edit: -edit[0].col_offset):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        line = lines[first][: node.col_offset] + text.encode() + lines[last][node.end_col_offset :]
        lines[first : last + 1] = [line] + [b""] * (last - first)
    return b"\n".join(lines).decode()
