"""Let a package offer its names without importing them until one is used.

The settings need only `modelsvc.findings`, and must not pay for pandas, SciPy and CasADi by importing its parent.
"""

import ast
import inspect
import sys
from importlib import import_module
from importlib.util import find_spec
from types import ModuleType
from typing import Any


def import_on_use(name: str) -> None:
    """Offer the names that the package imports under `if TYPE_CHECKING:`, so that each is written down once."""
    package = sys.modules[name]
    imports = (node for node in ast.walk(ast.parse(inspect.getsource(package))) if isinstance(node, ast.ImportFrom))
    homes = {alias.asname or alias.name: (node.module or "", alias.name) for node in imports for alias in node.names}

    class Package(ModuleType):
        def __getattr__(self, offered: str) -> Any:
            if offered not in homes:
                return _submodule(name, offered)
            module, original = homes[offered]
            value = vars(self)[offered] = getattr(import_module(module), original)
            return value

        def __setattr__(self, offered: str, value: Any) -> None:
            # Importing the module `check` would otherwise hide the function of that name.
            if not (offered in homes and isinstance(value, ModuleType)):
                super().__setattr__(offered, value)

        def __dir__(self) -> list[str]:
            return sorted({*vars(self), *homes})

    package.__class__ = Package


def _submodule(package: str, name: str) -> ModuleType:
    """So that `modelsvc.economics` works after a bare `import modelsvc`."""
    if name.isidentifier() and not name.startswith("_") and find_spec(f"{package}.{name}"):
        return import_module(f"{package}.{name}")
    raise AttributeError(f"module {package!r} has no attribute {name!r}")
