"""From YAML to a plan: read the files, merge them, check every value, expand the sweeps.

pydantic checks every key and value, against the models in `schema.py`. What depends on other keys or on this machine is
checked while the plan is made. Either way `Location.error` says where the mistake is.
"""

from .config_files import SHIPPED
from .plan import configured_paths, load_every_profile, load_plan
from .programs import installed_presets
from .schema import json_schema
from .yaml_io import as_yaml, from_yaml

__all__ = [
    "SHIPPED",
    "as_yaml",
    "configured_paths",
    "from_yaml",
    "installed_presets",
    "json_schema",
    "load_every_profile",
    "load_plan",
]
