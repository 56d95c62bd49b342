"""The core knows no plugin or backend, and bundled plugins have no privileges."""

import ast

import netplug


def imports(folder):
    for path in folder.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield from (f"{node.module}.{alias.name}" for alias in node.names)


def test_the_core_imports_no_plugin_or_backend(root):
    packages = {name.partition(".")[0] for name in imports(root / "netplug")}
    assert not packages & {
        "netplug_plugins",
        "plugins",
        "qutip",
        "cvxpy",
        "ortools",
        "highspy",
        "distributed",
    }


def test_plugins_import_only_the_public_api(root):
    used = {
        name.removeprefix("netplug.") for name in imports(root / "plugins") if name.startswith("netplug.")
    }
    assert used <= set(netplug.__all__)
