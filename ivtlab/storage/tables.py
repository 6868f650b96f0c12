"""sqlite-utils, imported without pandas.

It loads pandas only to know the type of its timestamps, which ivtlab never stores. That would add a
tenth to the time of an analysis.
"""

import sys
from typing import Any

_modules: dict[str, Any] = sys.modules
_hidden = "pandas" not in _modules
_modules.setdefault("pandas", None)
try:
    from sqlite_utils import Database
finally:
    if _hidden:
        del _modules["pandas"]

__all__ = ["Database"]
