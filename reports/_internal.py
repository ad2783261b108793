"""The names that `runners` uses in addition to the public ones. They are not for users, and may change.

Each name is imported on first use, so that a command that draws nothing does not wait for matplotlib.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from reports._analysis.published import published_cells, published_classes
    from reports._analysis.summary import with_swept
    from reports._claims import CDCL_STAGE, SPARROW_STAGE
    from reports._claims_page import write_claims_page
    from reports._figures import KINDS
    from reports._files import replace_file, replacing
    from reports._paired import changes_text, compare_runs
    from reports._statistics import speed_up
    from reports._text import counted, describe, format_count, listed, to_csv
    from reports._tuning import write_tuning

_NAMES_BY_MODULE = {
    "_analysis.published": ["published_cells", "published_classes"],
    "_analysis.summary": ["with_swept"],
    "_claims": ["CDCL_STAGE", "SPARROW_STAGE"],
    "_claims_page": ["write_claims_page"],
    "_figures": ["KINDS"],
    "_files": ["replace_file", "replacing"],
    "_paired": ["changes_text", "compare_runs"],
    "_statistics": ["speed_up"],
    "_text": ["counted", "describe", "format_count", "listed", "to_csv"],
    "_tuning": ["write_tuning"],
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"reports.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
