"""External solvers: find the executable, make the command's paths absolute, and identify the files."""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from runners._model import PLACEHOLDER, Program, checksum

from .config_files import SHIPPED
from .schema import Preset, SolverEntry
from .validation import validate
from .yaml_io import Location, read_yaml

_VERSION_TIMEOUT_S = 5
_SCRIPT = re.compile(r"[\w./][\w./-]*\.(py|sh|pl|rb|jl)")  # as an interpreter's first argument


@cache
def presets() -> dict[str, Preset]:
    return validate(dict[str, Preset], read_yaml(SHIPPED / "parts" / "presets.yaml")["presets"])


def installed_presets(paths: dict[str, Path]) -> Iterator[tuple[str, Preset, Program]]:
    for name, preset in presets().items():
        yield name, preset, make_program(SolverEntry(), preset, paths.get(name), None, Location(None, ""))


def make_program(
    entry: SolverEntry, preset: Preset | None, path: Path | None, flip_limit: int | None, at: Location
) -> Program:
    """`path` is where the config says that the executable is."""
    written = entry.command or _preset_command(preset, flip_limit)
    here = at.key_or_self("command")
    executable: Path | None
    if path is not None:
        executable = _executable_at(path, written[0], at.key_or_self("path"))
    elif entry.command:
        executable = _own_executable(written[0], here)
    else:
        executable = _on_path(written[0], *(preset.also_called if preset else ()))
    if executable:
        check_first_line(executable, here)
    version = None
    if executable and preset and (path or not entry.command):
        version = _version(executable, preset)
        if preset.only_version and version != preset.only_version:
            if path is not None:
                found = f"{executable} is version {version or 'unknown'}"
                raise at.key_or_self("path").error(f"{found}, not {preset.only_version}; build it from {preset.source}")
            executable = None
    arguments = list(place_words(written, here) if entry.command else map(Word, written[1:]))
    if arguments and _SCRIPT.fullmatch(written[1]) and arguments[0].file is None:
        raise here.error(
            f"there is no file {here.folder / written[1]}; mend the path, which starts at the config's folder"
        )
    files = [word.file for word in arguments if word.file]
    first_word = escaped(str(where_it_lives(executable))) if executable else written[0]
    return Program(
        command=(first_word, *(word.text for word in arguments)),
        path=executable,
        checksum=checksum(executable, *files) if executable else None,
        version=version,
        flips_pattern=entry.flips_pattern or (preset.flips_pattern if preset else None),
        exit_codes=entry.exit_codes or (preset.exit_codes if preset else (0, 10, 20)),
        written=written,
        files=(executable, *files) if executable else (),
        copied=tuple((word.copy_as, word.file) for word in arguments if word.copy_as and word.file),
    )


def _preset_command(preset: Preset | None, flip_limit: int | None) -> tuple[str, ...]:
    assert preset is not None
    if flip_limit and preset.flip_limited and flip_limit <= (preset.max_flip_limit or flip_limit):
        return preset.flip_limited
    return preset.command


def _on_path(*names: str) -> Path | None:
    return next((Path(found).absolute() for name in names if (found := shutil.which(name))), None)


def _own_executable(word: str, at: Location) -> Path | None:
    if "/" in word:
        return _executable_at(at.resolve_path(word), Path(word).name, at)
    if (found := _on_path(word)) is None and (at.folder / word).is_file():
        raise at.error(f"{word!r} is not on PATH, but it is beside the config; write ./{word}")
    if found is None and " " in word:
        raise at.error(f"{word!r} is taken as one program's name; put commas between the words of the list")
    return found


def _executable_at(path: Path, name: str, at: Location) -> Path:
    """A path that leads nowhere is a typing mistake, unlike a name that is not on PATH."""
    if path.is_dir():
        path /= name
    if not path.is_file():
        raise at.error(f"there is no file {path}; build it, or mend the path, which starts at the config's folder")
    if not os.access(path, os.X_OK):
        raise at.error(f"{path} is not executable; run chmod +x on it, or name its interpreter first")
    return path


def _version(executable: Path, preset: Preset) -> str | None:
    """Asked only where the preset says how: to other solvers, --version is the name of a formula."""
    if preset.version_flag is None:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        try:
            answer = subprocess.run(
                [where_it_lives(executable), preset.version_flag],
                stdin=subprocess.DEVNULL,
                capture_output=True,
                cwd=scratch,
                timeout=_VERSION_TIMEOUT_S,
                check=False,
            )
        except (OSError, subprocess.TimeoutExpired):
            return None
    match = re.search(preset.version_pattern, answer.stdout.decode(errors="replace"))
    return match[1] if match else None


_QUIETLY_COPIED_MB = 64
_SCRIPT_BYTES = 2**16  # as much as is looked at
_SCRIPT_SUFFIX = re.compile(r"\.(?:pyz?|sh|pl|rb|jl|js|jar|R|lua|awk|php|tcl|dll|exe)\Z")
_LAUNCHER = re.compile(
    r"(?:(?:ba|da|k|z)?sh|python|pypy|perl|ruby|java|julia|node|env|timeout|time|nice|taskset|numactl|stdbuf)[\d.]*"
)
_STREAM = re.compile(r"/+(?:dev/(?!shm/)|proc/)")  # what these lead to depends on who looks
_BESIDE_ITSELF = re.compile(rb'(?:\$\w+|[)}.])"?/([\w.+-]+)')  # as in "$(dirname "$0")/solver" or ./solver
_READS_OWN_NAME = re.compile(rb"basename[^\n]*\$\{?0|\$\{0##|argv\[0\]")


class Word(NamedTuple):
    text: str  # as the program gets it
    file: Path | None = None
    copy_as: str | None = None  # the file's name in the scratch folder, if it is copied there


def place_words(command: Sequence[str], at: Location) -> Iterator[Word]:
    """The words after the first."""
    awaits_program = bool(_LAUNCHER.fullmatch(Path(command[0]).name))
    for previous, text in pairwise(command):
        may_be_program = awaits_program and previous != "-o"  # that of `time` names its output
        word = _place(text, may_be_program, previous.startswith("-") and "=" not in previous, at)
        if may_be_program and (word.file or _ends_launching(text)):
            awaits_program = False
        yield word


def _ends_launching(text: str) -> bool:
    """Whether the words after this one are the solver's own, as in `env A=1 solver` or `python3 -m solver`."""
    is_solver = shutil.which(text) is not None and not _LAUNCHER.fullmatch(text)
    return is_solver or text == "-m" or "{cnf}" in text


def _place(text: str, awaits_program: bool, after_option: bool, at: Location) -> Word:
    """A bare word may be an input, an output or no file's name at all. With a private copy, it works as each."""
    option, equals, value = text.partition("=") if text.startswith("-") else ("", "", text)
    if _STREAM.match(value) or value.isdigit():
        return Word(text)
    if value.startswith("~") and "/" in value:
        value = os.path.expanduser(value)  # noqa: PTH111 (Path would drop a final slash)
    path = at.folder / value
    # os.path says False where Path raises, as for a word too long to be a file's name.
    if not os.path.isfile(path):  # noqa: PTH113
        is_folder = value.startswith(("./", "../")) and os.path.isdir(path)  # noqa: PTH112
        return Word(f"{option}{equals}{escaped(str(path)) if is_folder else value}")
    is_started = awaits_program or (_is_program(path) and not (after_option or option))
    if "/" in value or is_started or _SCRIPT_SUFFIX.search(value):
        return Word(f"{option}{equals}{escaped(str(where_it_lives(path)))}", path)
    if path.stat().st_size > _QUIETLY_COPIED_MB * 10**6:
        cure = f"write ./{value} if the solver reads it, or {{tmp}}/{value} if it writes it"
        warnings.warn(str(at.error(f"{value} is a large file, and is copied for each run; {cure}")), stacklevel=2)
    if path.suffix:  # no mere text, then: with the copy's full path, a wrapper may change its folder
        return Word(f"{option}{equals}{{tmp}}/{escaped(value)}", path, copy_as=value)
    return Word(text, path, copy_as=value)


def _is_program(path: Path) -> bool:
    """On some file systems every file is executable."""
    return os.access(path, os.X_OK) and _start(path).startswith((b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe"))


def escaped(text: str) -> str:
    return PLACEHOLDER.sub(r"{\g<0>}", text)


def where_it_lives(path: Path) -> Path:
    """A linked script is started by its real path, since it may look for files beside itself.

    A link stays where its own name or folder may matter: to a binary, such as a virtual environment's python, to a
    script that asks what it was called, or to one that names a file beside the link.
    """
    if not path.is_symlink():
        return path
    target, script = path.resolve(), _script(path)
    depends_on_name = target.name != path.name and _READS_OWN_NAME.search(script)
    named = [path.with_name(os.fsdecode(name)) for name in _BESIDE_ITSELF.findall(script) if name.strip(b".")]
    depends_on_folder = any(file != path and file.is_file() for file in named)
    return target if script and not (depends_on_name or depends_on_folder) else path


def check_first_line(executable: Path, at: Location) -> None:
    """For either fault the system would say "No such file", of a script that exists."""
    line = _script(executable).partition(b"\n")[0]
    if line.endswith(b"\r") and b"perl -" not in line:  # there the CR ends a switch, which perl allows
        raise at.error(f"the first line of {executable} ends in a CR (Windows line ends, CRLF); run dos2unix on it")
    for interpreter in map(os.fsdecode, line[2:].split()[:1]):
        if not Path(interpreter).exists():
            raise at.error(f"the first line of {executable} names {interpreter}, which does not exist; mend that line")


def _script(path: Path) -> bytes:
    """The start of a file that begins with #!, and nothing of any other."""
    start = _start(path)
    return start if start.startswith(b"#!") else b""


def _start(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_SCRIPT_BYTES)
    except OSError:
        return b""
