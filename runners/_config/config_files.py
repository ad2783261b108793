"""Find a config file and the files that it `extends`, choose a profile, and merge them all into one mapping."""

from __future__ import annotations

from pathlib import Path

from .schema import Config, Settings
from .validation import closest_match, suggest, validate
from .yaml_io import Location, YamlMapping, read_yaml

_PACKAGE = Path(__file__).resolve().parents[1]
# The folder of the configs that come with selectnts. It is inside the package in a wheel, and at the top of a checkout.
SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent / "configs"
_NO_PROFILE = "default"  # the profile's name when a config runs as it is written
_STANDARD_PROFILES = ("smoke", "quick", "paper")


def shipped_names() -> list[str]:
    """The names that `selectnts run` accepts instead of a path. The files under parts/ are not experiments."""
    paths = [*SHIPPED.glob("*.yaml"), *SHIPPED.glob("examples/*.yaml")]
    names = (path.relative_to(SHIPPED).with_suffix("").as_posix() for path in paths)
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))  # table9 before table10


def read_config_files(config: str | Path) -> list[Location]:
    """The files that `config` extends, the base first, and then `config` itself. Each is checked against the schema."""
    files: list[Location] = []
    paths = [_find_config(str(config), Location(None, ""))]
    while True:
        file = read_yaml(paths[-1])
        files.insert(0, file)
        if (base := validate(Config, file).extends) is None:
            return files
        paths.append(_find_config(base, file["extends"]))
        if any(paths[-1].samefile(earlier) for earlier in paths[:-1]):
            cycle = " -> ".join(path.name for path in paths)
            raise file["extends"].error(f"a cycle: {cycle}; remove one of these `extends`")


def _find_config(name: str, at: Location) -> Path:
    """The config file for `name`, which is a path or the name of a config in the folder `SHIPPED`.

    The user's own file is preferred to a shipped one. But the file that contains the `extends` is tried last, so that
    the user's table6.yaml can extend the shipped table6.
    """
    extending_file = None if isinstance(at.file_line, str) else at.file.resolve()
    local = at.resolve_path(name) if extending_file else Path(name)
    candidates = [Path(f"{base}{suffix}") for base in (local, SHIPPED / name) for suffix in ("", ".yaml", ".yml")]
    if found := sorted(filter(Path.is_file, candidates), key=lambda path: path.resolve() == extending_file):
        return found[0]
    if local.is_dir():
        raise at.error(f"{name} is a folder; name a YAML file in it")
    nearby = [str(Path(name).with_name(path.name)) for path in local.parent.glob("*.y*ml")]
    match = closest_match(name, [*nearby, *shipped_names()])
    advice = f"did you mean {match!r}?" if match else f"the shipped ones are {', '.join(shipped_names())}"
    raise at.error(f"{name!r} is neither a file nor a shipped config; {advice}")


def profile_names(files: list[Location]) -> list[str]:
    return list(dict.fromkeys(name for file in files for name in file["profiles"].value or ()))


def choose_profile(files: list[Location], requested: str | None, preferred: str = "quick") -> str:
    """The name of the profile to use: the `requested` one, or else `preferred` or `quick` if the config has it."""
    profiles = profile_names(files)
    if requested is None:
        return next((name for name in (preferred, "quick") if name in profiles), _NO_PROFILE)
    if requested in profiles or requested == _NO_PROFILE:
        return requested
    if not profiles and requested in _STANDARD_PROFILES:
        return _NO_PROFILE  # the config runs as written, so the table's caption must not name the requested profile
    advice = suggest(requested, profiles) if profiles else "leave --profile out, or add a `profiles` section"
    raise files[-1]["profiles"].error(f"there is no profile {requested!r}; {advice}")


def merge_config_files(files: list[Location], *profiles: str) -> Location:
    """The settings of all the files as one mapping, without `name`, `extends` and `profiles`.

    Within a file, each of the `profiles` overrides the top level and the profiles before it. A file overrides all the
    files that it extends, including their profiles.
    """
    merged = files[0].value
    for file in files:
        merged = _merge(merged, file.value)
        for profile in profiles:
            if changes := file["profiles"][profile].value:
                merged = _merge(merged, changes)
    for key in merged.keys() - Settings.model_fields.keys():
        del merged[key], merged.lines[key]
    return Location(merged, files[-1].file_line)


def _merge(base: YamlMapping, changes: YamlMapping) -> YamlMapping:
    """A copy of `base` with `changes` applied. Mappings are merged key by key; lists and scalars are replaced."""
    merged = YamlMapping(base | changes)
    merged.lines = base.lines | changes.lines
    for key in base.keys() & changes.keys():
        if isinstance(base[key], YamlMapping) and isinstance(changes[key], YamlMapping):
            merged[key] = _merge(base[key], changes[key])
    return merged
