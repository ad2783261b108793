"""Mappings and lists that remember where each value was written, so that a mistake can be pointed at."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import yaml

from selectnts import InputError


@dataclass(frozen=True)
class Place:
    file: Path
    line: int

    def __str__(self) -> str:
        return f"{self.file}:{self.line}"


class QuotedText(str):
    """Text that was written in quotes."""


class YamlMapping(dict[str, Any]):
    places: dict[str, Place]


class YamlList(list[Any]):
    places: dict[int, Place]


@dataclass(frozen=True)
class Location:
    """A position in a config. A step to something that is not written keeps the line of what holds it."""

    value: Any
    place: Place | str  # text for what comes from the command line
    key: str = ""

    def __getitem__(self, step: str | int) -> Location:
        key = f"{self.key}[{step}]" if isinstance(step, int) else f"{self.key}.{step}".removeprefix(".")
        if self.holds(step):
            return Location(self.value[step], self.value.places[step], key)
        return replace(self, value=None, key=key)

    def holds(self, step: str | int) -> bool:
        return isinstance(self.value, YamlMapping | YamlList) and step in self.value.places

    def prefer(self, key: str) -> Location:
        """The key if it is written, else the entry itself, which may be a bare name."""
        return self[key] if self.holds(key) else self

    @property
    def file(self) -> Path:
        assert isinstance(self.place, Place)
        return self.place.file

    @property
    def folder(self) -> Path:
        """What a relative path written here is relative to."""
        return self.file.absolute().parent if isinstance(self.place, Place) else Path.cwd()

    def path(self, text: str) -> Path:
        try:
            return self.folder / Path(text).expanduser()
        except RuntimeError:
            raise self.error(f"{text!r} starts with an unknown user's home; write the full path") from None

    def error(self, message: str) -> InputError:
        return InputError(": ".join(str(part) for part in (self.place, self.key, message) if part))


_MAX_BYTES = 16 * 2**20
_MAX_VALUES = 1_000_000  # aliases can multiply a small file without bound
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = {_TAG + name for name in "str int float bool null seq map merge timestamp value".split()}  # noqa: SIM905
_TAB = re.compile(r"""(?P<kept>^[ \t]+(?=[^\s#])|"[^"\n]*"|'[^'\n]*')|\t""", re.MULTILINE)

# What a line that does not parse contains, and what to do about it.
_HINTS = (
    (r"\t", "YAML does not allow tabs here; use spaces"),
    (r"[\u00a0\u3000]", "the line holds a non-breaking space; type a plain one"),
    (r"[\u201c\u201d\u2018\u2019]", "the line holds typographic quotes; type plain ones"),
    (r'"[^"]*\\', "inside double quotes a backslash is an escape; use single quotes"),
    (r"[:\[,-]\s*[*%@`]", "put a value that starts with * % @ or ` in quotes"),
    (r"\{\w+\}", 'put a word with a placeholder in quotes, as in "--seed={seed}"'),
    (r"^\s*[\w-]+:[^\s]", "put a space after the colon"),
    (r"^```", "remove the lines with ```, which are Markdown"),
    (r"^---", "a config is one document; remove the second ---"),
    (r"^[^{\[]*: [^{\[]*: ", "put a value that holds ': ' in quotes"),
)


def read_yaml(path: Path) -> Location:
    return parse_yaml(_decode(path), path)


def parse_yaml(text: str, path: Path) -> Location:
    try:
        root = yaml.compose(text, Loader=yaml.SafeLoader)
        value = None if root is None else _Converter(path).convert(root)
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(path, text, error) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(
            f"{path}:{line}: a control character (U+{error.character:04X}); is this a YAML file?"
        ) from None
    except RecursionError:
        raise InputError(f"{path}:1: nested too deeply, or an anchor that holds its own alias") from None
    if not isinstance(value, YamlMapping):
        found = "is empty" if value is None else "does not consist of `key: value` lines"
        raise InputError(f"{path}:1: the file {found}; `selectnts init` writes a config to start from")
    return Location(value, Place(path, 1))


def _decode(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(_MAX_BYTES + 1)
    if len(data) > _MAX_BYTES:
        raise InputError(f"{path}: larger than {_MAX_BYTES >> 20} MiB; is this a config?")
    encoding = json.detect_encoding(data)  # JSON's rule is YAML's: a BOM, else where the first zero bytes are
    try:
        text = re.sub(r"\r+\n|\r", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}:{line}: not valid {encoding.upper()}; save the file as UTF-8") from None
    # PyYAML refuses every tab. Only one in the indentation is ambiguous; one in quotes is text.
    return _TAB.sub(lambda match: match["kept"] or " ", text)


def _syntax_error(path: Path, text: str, error: yaml.MarkedYAMLError) -> InputError:
    lines = [*text.split("\n"), ""]
    marked = [min(mark.line, len(lines) - 1) for mark in (error.problem_mark, error.context_mark) if mark] or [0]
    for line in (*marked, max(marked[0] - 1, 0)):
        for pattern, hint in _HINTS:
            if re.search(pattern, lines[line].split(" #")[0]) and not lines[line].lstrip().startswith("#"):
                return InputError(f"{path}:{line + 1}: not valid YAML: {hint}")
    start = f" of what starts on line {marked[-1] + 1}" if marked[-1] != marked[0] else ""
    return InputError(
        f"{path}:{marked[0] + 1}: not valid YAML: {error.problem}; check the indentation, brackets and quotes{start}"
    )


class _Converter:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._count = 0
        self._converted: dict[yaml.Node, tuple[Any, int]] = {}  # for aliases: the value, and how many it holds

    def convert(self, node: yaml.Node) -> Any:
        before = self._count
        if node not in self._converted:
            self._converted[node] = self._value(node), self._count - before + 1
        value, size = self._converted[node]
        self._count = before + size
        if self._count > _MAX_VALUES:
            raise InputError(f"{self._place(node)}: more than {_MAX_VALUES:,} values; use ranges or patterns")
        return value

    def _value(self, node: yaml.Node) -> Any:
        if node.tag not in _PLAIN_TAGS:
            raise InputError(f"{self._place(node)}: the tag {node.tag!r} is not allowed; write a plain value")
        if isinstance(node, yaml.MappingNode):
            return self._keys(node)
        if isinstance(node, yaml.SequenceNode):
            items = YamlList(map(self.convert, node.value))
            items.places = dict(enumerate(map(self._place, node.value)))
            return items
        if re.search("[\0\ud800-\udfff]", node.value):
            raise InputError(f"{self._place(node)}: an escape that is no character of text; use single quotes")
        if node.tag == _TAG + "null":
            return None
        return QuotedText(node.value) if isinstance(node, yaml.ScalarNode) and node.style else node.value

    def _keys(self, node: yaml.MappingNode) -> YamlMapping:
        section, merged = YamlMapping(), []
        section.places = {}
        for key_node, value_node in node.value:
            key, place, value = key_node.value, self._place(key_node), self.convert(value_node)
            if not isinstance(key, str):
                raise InputError(f"{place}: a key must be a word; put text with braces in quotes")
            if key_node.tag == _TAG + "merge":
                merged += value if isinstance(value, YamlList) else [value]
            elif key in section:
                first = section.places[key].line
                raise InputError(f"{place}: {key}: repeated key, first on line {first}; keep one of them")
            elif value is None and node.flow_style and re.match(r"\d", key) and section:
                before = next(reversed(section))
                raise InputError(
                    f"{place}: {before}: a comma cuts the value {section[before]},{key} in two; write a decimal "
                    "point (5.5), no comma between thousands (10000), or a list in brackets ([200, 300])"
                )
            else:
                section[key], section.places[key] = value, place
        for other in merged:
            if not isinstance(other, YamlMapping):
                raise InputError(f"{self._place(node)}: <<: only mappings can be merged; write `<<: *anchor`")
            for key in [key for key in other if key not in section]:
                section[key], section.places[key] = other[key], other.places[key]
        return section

    def _place(self, node: yaml.Node) -> Place:
        return Place(self._path, node.start_mark.line + 1)


class _Dumper(yaml.SafeDumper):
    """Writes each scalar as it was typed. To our reader, 10 and '10' can differ."""

    yaml_implicit_resolvers = {  # noqa: RUF012
        start: [(tag, pattern) for tag, pattern in resolvers if tag.endswith((":null", ":merge"))]
        for start, resolvers in yaml.SafeDumper.yaml_implicit_resolvers.items()
    }

    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    QuotedText, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", str(text), "'")
)
_Dumper.add_multi_representer(dict, _Dumper.represent_dict)
_Dumper.add_multi_representer(list, _Dumper.represent_list)


def as_yaml(config: Mapping[str, Any], comment: str) -> str:
    text = yaml.dump(
        dict(config), Dumper=_Dumper, sort_keys=False, allow_unicode=True, default_flow_style=None, width=120
    )
    return f"# {comment}\n{text}"


def from_yaml(text: str) -> dict[str, Any]:
    """The opposite of `as_yaml`."""
    return parse_yaml(text, Path("rerun.yaml")).value
