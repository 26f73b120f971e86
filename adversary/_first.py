"""Imports our `algorithms`, even where a user's file of that name comes first on the path."""

import importlib.util
import sys
from pathlib import Path

_OURS = Path(__file__).resolve().parent.parent / "algorithms" / "__init__.py"

if "algorithms" not in sys.modules:
    _spec = importlib.util.spec_from_file_location("algorithms", _OURS)
    assert _spec and _spec.loader
    sys.modules["algorithms"] = importlib.util.module_from_spec(_spec)
    try:
        _spec.loader.exec_module(sys.modules["algorithms"])
    except BaseException:
        del sys.modules["algorithms"]
        raise
elif Path(_found := getattr(sys.modules["algorithms"], "__file__", None) or "algorithms").resolve() != _OURS:
    raise ImportError(
        f"{_found} is imported as 'algorithms', which vector-adversary needs; import adversary before it."
    )
