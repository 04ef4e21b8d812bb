"""Optional dependencies, and the message for one that is missing."""

import importlib
from types import ModuleType


def require(module_name: str, extra: str) -> ModuleType:
    """Import an optional dependency, or raise an ImportError that names the extra that has it."""
    try:
        return importlib.import_module(module_name)
    except ImportError as error:
        package = module_name.partition(".")[0]
        raise ImportError(
            f"this feature needs {package}, which could not be imported ({error}); "
            f'it is in equirisk[{extra}], so run this in the checkout: pip install ".[{extra}]"',
            name=package,
        ) from error
