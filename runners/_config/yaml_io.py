"""Read and write the YAML of a config. Every value that is read remembers its file and line, for error messages.

PyYAML only parses the text; it builds no objects from tags. Every scalar stays the text that was typed, and the type
of its key decides later how to read it (see `values.py`). So `no` can be a name, `1e5` a number, and `4.30` an exact
decimal.
"""

from __future__ import annotations

import json
import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from selectnts import InputError

COMMA_ADVICE = "write a decimal point (5.5), no comma between thousands (10000), or a list in brackets ([200, 300])"

_MAX_BYTES = 16 * 2**20
_MAX_VALUES = 1_000_000  # with aliases, a small file can expand to any number of values
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in "str int float bool null seq map merge timestamp value".split()}  # noqa: SIM905
_TAB = re.compile(r"""(?P<kept>^[ \t]+(?=[^\s#])|"[^"\n]*"|'[^'\n]*')|\t""", re.MULTILINE)

# Common causes of a syntax error: a pattern to look for in the line, and the advice to give.
_SYNTAX_ADVICE = (
    (r"\t", "YAML does not allow tabs here; use spaces"),
    (r"[\u00a0\u3000]", "the line contains a non-breaking space; type a plain one"),
    (r"[\u201c\u201d\u2018\u2019]", "the line contains typographic quotes; type plain ones"),
    (r'"[^"]*\\', "inside double quotes, a backslash starts an escape sequence; use single quotes"),
    (r"[:\[,-]\s*[*%@`]", "a value that starts with * % @ or ` must be in quotes"),
    (r"\{\w+\}", 'a word with a placeholder must be in quotes, as in "--seed={seed}"'),
    (r"^\s*[\w-]+:[^\s]", "put a space after the colon"),
    (r"^```", "remove the lines with ```, which are Markdown"),
    (r"^---", "a config is one document; remove the second ---"),
    (r"^[^{\[]*: [^{\[]*: ", "a value that contains ': ' must be in quotes"),
)


@dataclass(frozen=True)
class FileLine:
    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class QuotedText(str):
    """Text that was written in quotes."""


class YamlMapping(dict[str, Any]):
    """A dict that knows where each key was written."""

    lines: dict[str, FileLine]


class YamlList(list[Any]):
    """A list that knows where each item was written."""

    lines: dict[int, FileLine]


@dataclass(frozen=True)
class Location:
    """A place in a config, with the value that is written there. Variables of this type are usually called `at`.

    Index it like the config itself: `at["solvers"][1].error("...")` is an error that starts with
    "study.yaml:7: solvers[1]: ". A key that is not written has the value None, and the line of its parent.
    """

    value: Any
    file_line: FileLine | str  # for a value from the command line: the name of its flag, or "" if it has none
    key: str = ""  # such as "solvers[1].beta"

    def __getitem__(self, child: str | int) -> Location:
        key = f"{self.key}[{child}]" if isinstance(child, int) else f"{self.key}.{child}".removeprefix(".")
        if self.has(child):
            return Location(self.value[child], self.value.lines[child], key)
        return replace(self, value=None, key=key)

    def has(self, child: str | int) -> bool:
        return isinstance(self.value, YamlMapping | YamlList) and child in self.value.lines

    def key_or_self(self, key: str) -> Location:
        """The location of `key` if it is written, or else this one. An entry may be a bare name without any keys."""
        return self[key] if self.has(key) else self

    @property
    def file(self) -> Path:
        assert isinstance(self.file_line, FileLine)
        return self.file_line.file

    @property
    def folder(self) -> Path:
        """The folder against which a relative path at this location is resolved."""
        return self.file.absolute().parent if isinstance(self.file_line, FileLine) else Path.cwd()

    def resolve_path(self, text: str) -> Path:
        """The absolute form of a path that is written here."""
        try:
            return self.folder / Path(text).expanduser()
        except RuntimeError:
            raise self.error(f"{text!r} starts with the home folder of an unknown user; write the full path") from None

    def error(self, message: str) -> InputError:
        """An error for the caller to raise, with the file, line and key before the message."""
        return InputError(": ".join(str(part) for part in (self.file_line, self.key, message) if part))

    def warn(self, message: str) -> None:
        warnings.warn(str(self.error(message)), stacklevel=3)


def read_yaml(path: Path) -> Location:
    """The top level of a YAML file."""
    return _parse(_read_text(path), path)


def from_yaml(text: str) -> dict[str, Any]:
    """The config that `as_yaml` wrote as `text`."""
    return _parse(text, Path("rerun.yaml")).value


def _read_text(path: Path) -> str:
    """The text of a file in UTF-8, UTF-16 or UTF-32, with Unix line ends."""
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path}: larger than {_MAX_BYTES >> 20} MiB; is this a config?")
    encoding = json.detect_encoding(data)  # YAML has the same rule: the byte order mark, or else the first zero bytes
    try:
        text = re.sub(r"\r+\n|\r", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: not valid {encoding.upper()}; save the file as UTF-8") from None
    # PyYAML refuses tabs between words, so they become spaces. A tab in the indentation is ambiguous, and is kept so
    # that it causes an error. A tab in quotes is part of the text.
    return _TAB.sub(lambda match: match["kept"] or " ", text)


def _parse(text: str, path: Path) -> Location:
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
        value = None if root is None else _NodeConverter(path).convert(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}:{line}: a control character (U+{error.character:04X}); is this a YAML file?"
        ) from None
    except RecursionError:
        raise InputError(f"{path}:1: nested too deeply, or an anchor contains its own alias") from None
    if not isinstance(value, YamlMapping):
        problem = "is empty" if value is None else "does not consist of `key: value` lines"
        raise InputError(f"{path}:1: the file {problem}; `selectnts init` writes a config to start from")
    return Location(value, FileLine(path, 1))


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    """The error for invalid YAML.

    It gives advice if a line that PyYAML names, or the line before it, has a common mistake.
    """
    lines = [*text.split("\n"), ""]
    marked = [min(mark.line, len(lines) - 1) for mark in (error.problem_mark, error.context_mark) if mark] or [0]
    for line in (*marked, max(marked[0] - 1, 0)):
        for pattern, advice in _SYNTAX_ADVICE:
            if re.search(pattern, lines[line].split(" #")[0]) and not lines[line].lstrip().startswith("#"):
                return InputError(f"{path}:{line + 1}: not valid YAML: {advice}")
    start = f" of the item that starts on line {marked[-1] + 1}" if marked[-1] != marked[0] else ""
    return InputError(
        f"{path}:{marked[0] + 1}: not valid YAML: {error.problem}; check the indentation, brackets and quotes{start}"
    )


class _NodeConverter:
    """Turns the nodes that PyYAML parsed into `YamlMapping`s, `YamlList`s, text and None."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._count = 0  # the values so far, as if every alias were written out
        self._converted: dict[yaml.Node, tuple[Any, int]] = {}  # for aliases: each result and its number of values

    def convert(self, node: yaml.Node) -> Any:
        before = self._count
        if node not in self._converted:
            self._converted[node] = self._value(node), self._count - before + 1
        value, size = self._converted[node]
        self._count = before + size
        if self._count > _MAX_VALUES:
            raise InputError(f"{self._line(node)}: more than {_MAX_VALUES:,} values; use ranges or patterns")
        return value

    def _value(self, node: yaml.Node) -> Any:
        if node.tag not in _PLAIN_TAGS:
            raise InputError(f"{self._line(node)}: the tag {node.tag!r} is not allowed; write a plain value")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node)
        if isinstance(node, yaml.SequenceNode):
            items = YamlList(map(self.convert, node.value))
            items.lines = dict(enumerate(map(self._line, node.value)))
            return items
        if re.search("[\0\ud800-\udfff]", node.value):
            raise InputError(f"{self._line(node)}: an escape sequence gives an invalid character; use single quotes")
        if node.tag == _TAG + "null":
            return None
        return QuotedText(node.value) if isinstance(node, yaml.ScalarNode) and node.style else node.value

    def _mapping(self, node: yaml.MappingNode) -> YamlMapping:
        mapping, to_merge = YamlMapping(), []
        mapping.lines = {}
        for key_node, value_node in node.value:
            key, line, value = key_node.value, self._line(key_node), self.convert(value_node)
            if not isinstance(key, str):
                raise InputError(f"{line}: a key must be a word; put text with braces in quotes")
            if key_node.tag == _TAG + "merge":  # <<: *anchor
                to_merge += value if isinstance(value, YamlList) else [value]
            elif key in mapping:
                first = mapping.lines[key].line
                raise InputError(f"{line}: {key}: repeated key, first on line {first}; keep one of them")
            elif value is None and node.flow_style and re.match(r"\d", key) and mapping:
                previous = next(reversed(mapping))  # YAML reads {ratio: 5,5} as {ratio: 5, 5: null}
                raise InputError(
                    f"{line}: {previous}: a comma splits the value {mapping[previous]},{key} in two; {COMMA_ADVICE}"
                )
            else:
                mapping[key], mapping.lines[key] = value, line
        for other in to_merge:
            if not isinstance(other, YamlMapping):
                raise InputError(f"{self._line(node)}: <<: only mappings can be merged; write `<<: *anchor`")
            for key in [key for key in other if key not in mapping]:
                mapping[key], mapping.lines[key] = other[key], other.lines[key]
        return mapping

    def _line(self, node: yaml.Node) -> FileLine:
        return FileLine(self._path, node.start_mark.line + 1)


class _Dumper(yaml.SafeDumper):
    """Writes each scalar as it was typed, with or without quotes, because '010' and 010 can mean different things."""

    # PyYAML would put all text that looks like a number in quotes. Only text that looks like null or << needs them.
    yaml_implicit_resolvers = {  # noqa: RUF012
        start: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for start, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(QuotedText, lambda dumper, text: dumper.represent_scalar(_TAG + "str", str(text), "'"))
_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_multi_representer(list, _Dumper.represent_list)


def as_yaml(config: Mapping[str, Any], comment: str) -> str:
    """The text of a YAML file that holds `config`, with `comment` as its first line."""
    text = yaml.dump(
        dict(config), Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120
    )
    return f"# {comment}\n{text}"
