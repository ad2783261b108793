"""Where the shipped configs are: inside the package in a wheel, at the top of a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parents[1]
SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent / "configs"


def shipped_names() -> list[str]:
    """What `selectnts run` takes instead of a path. The files under parts/ are not experiments."""
    paths = [*SHIPPED.glob("*.yaml"), *SHIPPED.glob("examples/*.yaml")]
    names = (path.relative_to(SHIPPED).with_suffix("").as_posix() for path in paths)
    return sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))
