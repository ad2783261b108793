"""From YAML to a plan: read the files, merge them, check every value, expand the sweeps."""

from runners._config._folder import SHIPPED
from runners._config._plan import configured_paths, load_plan
from runners._config._programs import installed_presets
from runners._config._schema import json_schema
from runners._config._solvers import BUILT_IN

__all__ = ["BUILT_IN", "SHIPPED", "configured_paths", "installed_presets", "json_schema", "load_plan"]
