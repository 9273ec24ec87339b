"""The rules on imports that `lint-imports` cannot check, as it does not read the lazy stubs."""

import ast
from pathlib import Path

import networkx as nx
import pytest

import eventgraph

PACKAGE = Path(eventgraph.__file__).parent
JUPYTER = ("eventgraph.results.result", "eventgraph.render.drawing")


def parsed(pattern):
    return {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): ast.parse(path.read_text(encoding="utf-8"))
        for path in PACKAGE.rglob(pattern)
        if "models" not in path.relative_to(PACKAGE).parts
    }


@pytest.fixture(scope="module")
def modules():
    return parsed("*.py")


def executed(node):
    """A node and all below it, but for what stands under ``if TYPE_CHECKING``."""
    yield node
    is_for_types = isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"
    for child in node.orelse if is_for_types else ast.iter_child_nodes(node):
        yield from executed(child)


def imported(tree, modules):
    """Each name that the imports in a tree bind, with the module of ours that it comes from."""
    found = []
    for node in executed(tree):
        if isinstance(node, ast.Import):
            found += [(alias.asname or alias.name, alias.name) for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "only the stubs have relative imports"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.append(
                    (alias.asname or alias.name, whole if whole in modules else node.module)
                )
    return [(name, module) for name, module in found if module in modules]


def lazy_names():
    """By a lazy package's attribute, such as ``eventgraph.formats.rao``, the module it loads."""
    return {
        f"{package}.{alias.name}": f"{package}.{node.module or alias.name}"
        for package, stub in parsed("__init__.pyi").items()
        for node in stub.body
        if isinstance(node, ast.ImportFrom)
        for alias in node.names
    }


def import_graph(modules):
    graph, lazy = nx.DiGraph(), lazy_names()
    for name, tree in modules.items():
        bound = imported(tree, modules)
        graph.add_edges_from((name, module) for _, module in bound)
        origins = dict(bound)
        for node in executed(tree):
            if isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                used = [f"{origins.get(node.value.id)}.{node.attr}"]
            elif isinstance(node, ast.ImportFrom):
                used = [f"{node.module}.{alias.name}" for alias in node.names]
            else:
                continue
            graph.add_edges_from((name, lazy[one]) for one in used if one in lazy)
    return graph


def test_no_function_imports_one_of_our_own_modules(modules):
    found = {
        (name, module)
        for name, tree in modules.items()
        if not name.startswith("eventgraph.cli")  # it loads each command's work on demand
        for function in ast.walk(tree)
        if isinstance(function, ast.FunctionDef)
        for _, module in imported(function, modules)
    }
    assert found == {JUPYTER}


def test_no_modules_import_each_other_in_a_circle(modules):
    graph = import_graph(modules)
    assert graph.has_edge("eventgraph.formats.loading", "eventgraph.formats.open_psa")  # a lazy one
    graph.remove_edge(*JUPYTER)
    assert next(nx.simple_cycles(graph), None) is None
