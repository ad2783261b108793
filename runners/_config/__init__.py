"""Turns a YAML config into a `Plan`. Start reading at `plan.py`.

The first step reads the config, and checks each value by itself:

    yaml_io.py        reads and writes YAML; a `Location` is a value with its file, line and key
    config_files.py   follows `extends`, and applies the profile
    schema.py         the keys that a config may have
    values.py         the types of their values
    validation.py     checks values with pydantic, and writes the error messages

The second step builds the parts of the plan, and checks what depends on other keys or on this machine:

    solvers.py        the solvers, with `parameters.py`, and with `programs.py` for external ones
    instances.py      the instances, with `satisfiable.py`, and with `cnf_files.py` and `archives.py` for files
    report.py         the layout of the table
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
