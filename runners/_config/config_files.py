"""Follow `extends`, choose the profile, and merge them all into one section."""

from __future__ import annotations

from pathlib import Path

from .schema import Config, Settings
from .validation import closest, suggest, validate
from .yaml_io import Location, YamlMapping, read_yaml

_PACKAGE = Path(__file__).resolve().parents[1]
# The shipped configs are inside the package in a wheel, and at the top of a checkout.
SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent / "configs"
NO_PROFILE = "default"
_STANDARD_PROFILES = ("smoke", "quick", "paper")


def shipped_names() -> list[str]:
    """What `selectnts run` takes instead of a path. The files under parts/ are not experiments."""
    paths = [*SHIPPED.glob("*.yaml"), *SHIPPED.glob("examples/*.yaml")]
    names = (path.relative_to(SHIPPED).with_suffix("").as_posix() for path in paths)
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))


def _find_config(name: str, at: Location) -> Path:
    """A file comes before a shipped name, unless it is the one that asks: table6.yaml may extend table6."""
    asking = None if isinstance(at.place, str) else at.place.file.resolve()
    local = at.path(name) if asking else Path(name)
    suffixes = ("", ".yaml", ".yml")
    candidates = [Path(f"{base}{suffix}") for base in (local, SHIPPED / name) for suffix in suffixes]
    if found := sorted(filter(Path.is_file, candidates), key=lambda path: path.resolve() == asking):
        return found[0]
    if local.is_dir():
        raise at.error(f"{name} is a folder; name a YAML file in it")
    nearby = [str(Path(name).with_name(path.name)) for path in local.parent.glob("*.y*ml")]
    match = closest(name, [*nearby, *shipped_names()])
    hint = f"did you mean {match!r}?" if match else f"the shipped ones are {', '.join(shipped_names())}"
    raise at.error(f"{name!r} is neither a file nor a shipped config; {hint}")


def read_layers(config: str | Path) -> list[Location]:
    """The file and all that it extends, each checked by itself, the base first."""
    layers: list[Location] = []
    chain = [_find_config(str(config), Location(None, ""))]
    while True:
        layer = read_yaml(chain[-1])
        layers.insert(0, layer)
        if (base := validate(Config, layer).extends) is None:
            return layers
        chain.append(_find_config(base, layer["extends"]))
        if any(chain[-1].samefile(earlier) for earlier in chain[:-1]):
            cycle = " -> ".join(link.name for link in chain)
            raise layer["extends"].error(f"a cycle: {cycle}; remove one of these `extends`")


def choose_profile(layers: list[Location], asked: str | None, usual: str = "quick") -> str:
    """Unless one is asked for, it is the `usual` one, or else `quick`, if the config has it."""
    profiles = [name for layer in layers for name in layer["profiles"].value or ()]
    if asked is None:
        return next((name for name in (usual, "quick") if name in profiles), NO_PROFILE)
    if asked in profiles or asked == NO_PROFILE:
        return asked
    if not profiles and asked in _STANDARD_PROFILES:
        return NO_PROFILE  # it has only one way to run, and its caption must not claim another
    hint = suggest(asked, profiles) if profiles else "leave --profile out, or add a `profiles` section"
    raise layers[-1]["profiles"].error(f"there is no profile {asked!r}; {hint}")


def merge_layers(layers: list[Location], *profiles: str) -> Location:
    """Each file's profiles win over that file, in their order, and a file wins over all that it extends."""
    merged = layers[0].value
    for layer in layers:
        merged = _merge(merged, layer.value)  # a new mapping, so that the layers stay as they are
        for profile in profiles:
            if changes := layer["profiles"][profile].value:
                merged = _merge(merged, changes)
    for key in merged.keys() - Settings.model_fields.keys():
        del merged[key], merged.places[key]
    return Location(merged, layers[-1].place)


def _merge(base: YamlMapping, over: YamlMapping) -> YamlMapping:
    """Mappings merge key by key; anything else, lists included, is replaced."""
    merged = YamlMapping(base | over)
    merged.places = base.places | over.places
    for key in base.keys() & over.keys():
        if isinstance(base[key], YamlMapping) and isinstance(over[key], YamlMapping):
            merged[key] = _merge(base[key], over[key])
    return merged
