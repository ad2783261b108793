"""Prepare external solvers: read the presets, find each executable and its version, and check each command.

A run starts in a scratch folder, where a relative path would not work. So each file that a command names gets an
absolute path, or is copied into the scratch folder.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from runners._model import PLACEHOLDER, Program, checksum

from .config_files import SHIPPED
from .schema import DEFAULT_EXIT_CODES, Preset, Settings, SolverEntry
from .validation import closest_match, validate
from .yaml_io import Location, read_yaml

RUN_PLACEHOLDERS = ("cnf", "seed", "tmp", "time_limit", "flip_limit")  # selectnts fills these in for each run

_VERSION_TIMEOUT_S = 5
_WARN_OF_COPY_ABOVE_BYTES = 64 * 10**6
_HEAD_BYTES = 2**16  # how much of a script is examined
_PATH_ADVICE = "a relative path starts at the config's folder"
_EXECUTABLE_STARTS = (b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe")  # of a script, a Linux binary and a macOS binary
# A command's second word that looks like this must be a script that exists.
_SCRIPT_ARGUMENT = re.compile(r"[\w./][\w./-]*\.(py|sh|pl|rb|jl)")
_CODE_SUFFIX = re.compile(r"\.(?:pyz?|sh|pl|rb|jl|js|jar|R|lua|awk|php|tcl|dll|exe)\Z")
# A launcher is a program that starts another program or a script.
_LAUNCHER = re.compile(
    r"(?:(?:ba|da|k|z)?sh|python|pypy|perl|ruby|java|julia|node|env|timeout|time|nice|taskset|numactl|stdbuf)[\d.]*"
)
_DEVICE = re.compile(r"/+(?:dev/(?!shm/)|proc/)")  # a path such as /dev/stdout means something else in each process
_NEIGHBOURING_FILE = re.compile(rb'(?:\$\w+|[)}.])"?/([\w.+-]+)')  # as in "$(dirname "$0")/solver" or ./solver
_READS_OWN_NAME = re.compile(rb"basename[^\n]*\$\{?0|\$\{0##|argv\[0\]")


@cache
def presets() -> dict[str, Preset]:
    """The entries of configs/parts/presets.yaml, by name."""
    return validate(dict[str, Preset], read_yaml(SHIPPED / "parts" / "presets.yaml")["presets"])


def installed_presets(paths: dict[str, Path]) -> Iterator[tuple[str, Preset, Program]]:
    """Every preset, with its name and its program. The program's `path` is None if it is not installed."""
    for name, preset in presets().items():
        yield name, preset, make_program(SolverEntry(), preset, paths.get(name), None, Location(None, ""))


def make_program(
    entry: SolverEntry, preset: Preset | None, path: Path | None, flip_limit: int | None, at: Location
) -> Program:
    """The program for an entry's command, or else for its preset's. `path` is the executable's path in the config."""
    command = entry.command or _preset_command(preset, flip_limit)
    command_at, path_at = at.key_or_self("command"), at.key_or_self("path")
    executable: Path | None
    if path is not None:
        executable = _executable_at(path, command[0], path_at)
    elif entry.command:
        executable = _find_own_executable(command[0], command_at)
    else:
        executable = _find_on_path(command[0], *(preset.also_called if preset else ()))
    if executable:
        _check_shebang(executable, command_at)

    version = None
    if executable and preset and (path or not entry.command):  # an entry's own command may start another program
        version = _ask_version(executable, preset)
        if preset.only_version and version != preset.only_version:
            if path is not None:
                found = f"{executable} is version {version or 'unknown'}"
                raise path_at.error(f"{found}, not {preset.only_version}; build it from {preset.source}")
            executable = None

    arguments = list(_resolve_arguments(command, command_at) if entry.command else map(_Argument, command[1:]))
    if arguments and _SCRIPT_ARGUMENT.fullmatch(command[1]) and arguments[0].file is None:
        raise command_at.error(f"there is no file {command_at.folder / command[1]}; {_PATH_ADVICE}")
    files = [argument.file for argument in arguments if argument.file]
    first_word = _escape_placeholders(str(_path_to_start(executable))) if executable else command[0]
    return Program(
        command=(first_word, *(argument.text for argument in arguments)),
        path=executable,
        checksum=checksum(executable, *files) if executable else None,
        version=version,
        flips_pattern=entry.flips_pattern or (preset.flips_pattern if preset else None),
        exit_codes=entry.exit_codes or (preset.exit_codes if preset else DEFAULT_EXIT_CODES),
        written=command,
        files=(executable, *files) if executable else (),
        copied=tuple((argument.copy_as, argument.file) for argument in arguments if argument.copy_as and argument.file),
    )


def _preset_command(preset: Preset | None, flip_limit: int | None) -> tuple[str, ...]:
    """The preset's command that passes on the flip limit, if there is a limit and the program accepts it."""
    assert preset is not None
    if flip_limit and preset.flip_limited and flip_limit <= (preset.max_flip_limit or flip_limit):
        return preset.flip_limited
    return preset.command


def check_placeholders(program: Program, parameters: set[str], settings: Settings, at: Location) -> None:
    """Check that the command has {cnf}, and that each of its placeholders will get a value.

    Braces can also be ordinary text, as in an awk program. So an unknown {name} is refused only if it resembles a
    known one, is a whole word, or is part of an option.
    """
    known = {*RUN_PLACEHOLDERS, *parameters}
    for word in program.written:
        for match in PLACEHOLDER.finditer(word):
            name, is_whole_word = match["name"], word == match[0]
            if name is None or name in known:
                continue
            if meant := closest_match(name, sorted(known), cutoff=0.65 if is_whole_word else 0.85):
                raise at.error(f"{match[0]} is not a placeholder; did you mean {{{meant}}}?")
            if is_whole_word or word.startswith("-"):
                raise at.error(
                    f"{match[0]} has no value; add `{name}: VALUE`, or write {{{match[0]}}} to pass the text itself"
                )
    if "cnf" not in program.placeholders:
        raise at.error('the command does not pass the formula to the solver; add "{cnf}"')
    for limit in ("time_limit", "flip_limit"):
        if limit in program.placeholders and getattr(settings, limit) is None:
            raise at.error(f"the command uses {{{limit}}}, but none is set; add {limit} at the top level")


# The executable


def _find_on_path(*names: str) -> Path | None:
    return next((Path(found).absolute() for name in names if (found := shutil.which(name))), None)


def _find_own_executable(word: str, at: Location) -> Path | None:
    """The executable for the first word of an entry's own command, or None if that is a name which is not on PATH."""
    if "/" in word:
        return _executable_at(at.resolve_path(word), Path(word).name, at)
    if (found := _find_on_path(word)) is None and (at.folder / word).is_file():
        raise at.error(f"{word!r} is not on PATH, but it is in the config's folder; write ./{word}")
    if found is None and " " in word:
        raise at.error(f"{word!r} is read as the name of one program; put commas between the words of the list")
    return found


def _executable_at(path: Path, name: str, at: Location) -> Path:
    """The executable `path`, or the one called `name` in the folder `path`.

    A name that is not on PATH only means "not installed", but a path that does not exist is a mistake in the config.
    """
    if path.is_dir():
        path /= name
    if not path.is_file():
        raise at.error(f"there is no file {path}; build it, or correct the path ({_PATH_ADVICE})")
    if not os.access(path, os.X_OK):
        raise at.error(f"{path} is not executable; run chmod +x on it, or put its interpreter before it")
    return path


def _check_shebang(executable: Path, at: Location) -> None:
    """Check a script's #! line. The system itself would report only "No such file" about the script."""
    line = _script_head(executable).partition(b"\n")[0]
    if line.endswith(b"\r") and b"perl -" not in line:  # perl accepts a CR after an option
        raise at.error(f"the first line of {executable} ends in a CR (Windows line ends, CRLF); run dos2unix on it")
    for interpreter in map(os.fsdecode, line[2:].split()[:1]):
        if not Path(interpreter).exists():
            raise at.error(
                f"the first line of {executable} names {interpreter}, which does not exist; correct that line"
            )


def _ask_version(executable: Path, preset: Preset) -> str | None:
    """The version that the program prints, or None.

    A program is asked only if its preset has a `version_flag`, since some solvers would read --version as a file name.
    """
    if preset.version_flag is None:
        return None
    with tempfile.TemporaryDirectory() as scratch:
        try:
            answer = subprocess.run(
                [_path_to_start(executable), preset.version_flag],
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


def _path_to_start(path: Path) -> Path:
    """The path by which to start a file that may be a symbolic link.

    A link to a script is followed, because the script may look for files in its own folder. The link is kept if its
    name or folder may matter: if it points to a binary (such as the python of a virtual environment), to a script that
    reads the name by which it was called, or to a script that names a file in the link's folder.
    """
    if not path.is_symlink():
        return path
    target, script = path.resolve(), _script_head(path)
    depends_on_name = target.name != path.name and _READS_OWN_NAME.search(script)
    named = [path.with_name(os.fsdecode(name)) for name in _NEIGHBOURING_FILE.findall(script) if name.strip(b".")]
    depends_on_folder = any(file != path and file.is_file() for file in named)
    return target if script and not (depends_on_name or depends_on_folder) else path


def _is_program(path: Path) -> bool:
    """Whether a file can be run. Its content is checked too, since some file systems mark every file as executable."""
    return os.access(path, os.X_OK) and _head(path).startswith(_EXECUTABLE_STARTS)


def _script_head(path: Path) -> bytes:
    """The first bytes of a file that begins with #!. Empty for any other file."""
    head = _head(path)
    return head if head.startswith(b"#!") else b""


def _head(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(_HEAD_BYTES)
    except OSError:
        return b""


# The files that a command names


class _Argument(NamedTuple):
    text: str  # what the program gets, once the placeholders are filled in
    file: Path | None = None  # the file that it names, if any
    copy_as: str | None = None  # the name of the file's copy in the scratch folder, if it is copied


def _resolve_arguments(command: Sequence[str], at: Location) -> Iterator[_Argument]:
    """The words of a command after the first, changed so that they work from the scratch folder."""
    in_launcher = bool(_LAUNCHER.fullmatch(Path(command[0]).name))  # true until the solver itself has been named
    for previous, word in pairwise(command):
        may_be_solver = in_launcher and previous != "-o"  # `time -o FILE` names an output
        follows_option = previous.startswith("-") and "=" not in previous
        argument = _resolve_argument(word, may_be_solver, follows_option, at)
        if may_be_solver and (argument.file or _ends_launcher_arguments(word)):
            in_launcher = False
        yield argument


def _ends_launcher_arguments(word: str) -> bool:
    """Whether this word ends the launcher's own arguments, as in `env A=1 solver` or `python3 -m solver`."""
    is_solver = shutil.which(word) is not None and not _LAUNCHER.fullmatch(word)
    return is_solver or word == "-m" or "{cnf}" in word


def _resolve_argument(word: str, may_be_solver: bool, follows_option: bool, at: Location) -> _Argument:
    """One word of a command, or the value in an --option=value, changed if it names a file in the config's folder.

    A path with a slash, a script or a program becomes an absolute path. Any other word that matches a file may be an
    input, an output, or not meant as a file at all. Giving each run its own copy of the file is right in every case.
    """
    option, equals, value = word.partition("=") if word.startswith("-") else ("", "", word)
    prefix = option + equals
    if _DEVICE.match(value) or value.isdigit():
        return _Argument(word)
    if value.startswith("~") and "/" in value:
        value = os.path.expanduser(value)  # noqa: PTH111 (Path would drop a final slash)
    path = at.folder / value
    # os.path returns False where Path would raise an error, as for a word that is too long to be a file name.
    if not os.path.isfile(path):  # noqa: PTH113
        is_folder = value.startswith(("./", "../")) and os.path.isdir(path)  # noqa: PTH112
        return _Argument(prefix + (_escape_placeholders(str(path)) if is_folder else value))
    will_be_started = may_be_solver or (_is_program(path) and not (follows_option or option))
    if "/" in value or will_be_started or _CODE_SUFFIX.search(value):
        return _Argument(prefix + _escape_placeholders(str(_path_to_start(path))), path)
    if path.stat().st_size > _WARN_OF_COPY_ABOVE_BYTES:
        advice = f"write ./{value} if the solver reads it, or {{tmp}}/{value} if it writes it"
        at.warn(f"{value} is a large file, and is copied for each run; {advice}")
    if path.suffix:  # a suffix shows that a file is meant; its full path works even if a script changes folder
        return _Argument(prefix + "{tmp}/" + _escape_placeholders(value), path, copy_as=value)
    return _Argument(word, path, copy_as=value)


def _escape_placeholders(text: str) -> str:
    """`text` with each {name} written as {{name}}, so that braces in a path are not filled in."""
    return PLACEHOLDER.sub(r"{\g<0>}", text)
