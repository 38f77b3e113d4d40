"""Frozen, self-checking groups of parameters, addressed by dotted paths such as `site.frequency`."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Self

from qsved_gui.inputs.parameters import Parameter
from qsved_gui.physics.errors import InputError


def described(parameter: Parameter, default: Any) -> Any:
    """Declares a field of a `Settings` dataclass, with its description and its default."""
    return dataclasses.field(default=default, metadata={"parameter": parameter})


@contextmanager
def naming(subject: str) -> Iterator[None]:
    """Puts `subject` in front of the reason of an InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


@dataclass(frozen=True)
class Settings:
    """Base of all settings. Each checks its values when it is made, so an instance that exists is valid."""

    def __post_init__(self) -> None:
        for name in self.names():
            parameter = self.parameter(name)
            try:  # not `naming`, which would take most of the time of an edit
                object.__setattr__(self, name, parameter.check(getattr(self, name)))
            except InputError as error:
                raise InputError(f"{parameter.label}: {error}") from None
        self.check_together()

    def check_together(self) -> None:
        """Raises InputError where values that are each in range do not fit together."""

    @classmethod
    def names(cls) -> list[str]:
        """The names of the fields, in the order of their declaration."""
        return list(cls.__dataclass_fields__)

    @classmethod
    def declared(cls, name: str) -> Any:
        """The description that field `name` was declared with."""
        return cls.__dataclass_fields__[name].metadata["parameter"]

    @classmethod
    def parse_each(cls, names: Sequence[str], texts: Sequence[str]) -> dict[str, Any]:
        """Reads one text for each named field, and returns the values by name."""
        values = {}
        for name, text in zip(names, texts, strict=True):
            with naming(name):
                values[name] = cls.declared(name).parse(text)
        return values

    def typed_fields(self, names: Sequence[str]) -> str:
        """The named fields as they are typed, separated by colons."""
        return ":".join(self.declared(name).typed(getattr(self, name)) for name in names)

    def parameter(self, name: str) -> Parameter:
        """The description of a field. Override it where the description depends on an earlier field."""
        return self.declared(name)

    def applies(self, name: str) -> bool:
        """Whether a field has any effect, given the others. Forms and reports leave out those that do not."""
        return True

    def changed(self, **values: Any) -> Self:
        """A copy with new values. Override it where one change should bring others with it."""
        return dataclasses.replace(self, **values)

    def locate(self, path: str) -> tuple["Settings", str]:
        """The settings that hold the field at a dotted `path`, and its name there.

        A number in the path is an index into a list, counted from 0, as in `cover.0.thickness`.
        """
        *parents, name = path.split(".")
        owner: Any = self
        for parent in parents:
            owner = owner[int(parent)] if parent.isdigit() else getattr(owner, parent)
        return owner, name

    def get(self, path: str) -> Any:
        """The value of the field at a dotted `path`."""
        return getattr(*self.locate(path))

    def applies_at(self, path: str) -> bool:
        """Whether the field at a dotted `path` has any effect."""
        owner, name = self.locate(path)
        return owner.applies(name)

    def describe(self, path: str) -> Parameter:
        """The description of the field at a dotted `path`."""
        owner, name = self.locate(path)
        return owner.parameter(name)

    def updated(self, values: Mapping[str, Any]) -> Self:
        """A copy with new values by dotted path. All are set at once, and only then checked together."""
        direct: dict[str, Any] = {}
        nested: dict[str, dict[str, Any]] = {}
        for path, value in values.items():
            name, _, rest = path.partition(".")
            if rest:
                nested.setdefault(name, {})[rest] = value
            else:
                direct[name] = value
        for name, inner in nested.items():
            direct[name] = _updated(direct.get(name, getattr(self, name)), inner)
        return self.changed(**direct)

    def to_plain(self) -> dict[str, Any]:
        """The settings as JSON data."""
        return {name: self.parameter(name).to_plain(getattr(self, name)) for name in self.names()}

    @classmethod
    def from_plain(cls, data: Any) -> Self:
        """Reads `to_plain` data. A missing or unknown key is refused, since a default would be a guess."""
        if not isinstance(data, dict):
            raise InputError("must be a group of named values")
        for name in data:
            if name not in cls.names():
                raise InputError(f"“{name[:40]}” is not a known setting")
        values = {}
        for name in cls.names():
            if name not in data:
                raise InputError(f"“{name}” is missing")
            with naming(name):
                values[name] = cls.declared(name).from_plain(data[name])
        return cls(**values)


def _updated(group: Any, values: Mapping[str, Any]) -> Any:
    """A copy of settings, or of a list of them, with new values. In a list, a path starts with an index."""
    if isinstance(group, Settings):
        return group.updated(values)
    items = list(group)
    for path, value in values.items():
        index, _, rest = path.partition(".")
        items[int(index)] = items[int(index)].updated({rest: value})
    return tuple(items)


@dataclass(frozen=True)
class Group(Parameter):
    """A setting that holds further settings, of the class `kind`."""

    kind: type[Settings]

    def check(self, value: Any) -> Settings:
        if not isinstance(value, self.kind):
            raise InputError(f"must be a {self.kind.__name__}")
        return value

    def to_plain(self, value: Any) -> Any:
        return value.to_plain()

    def from_plain(self, data: Any) -> Settings:
        return self.kind.from_plain(data)


@dataclass(frozen=True)
class GroupList(Parameter):
    """A list of up to `most` settings of one `kind`."""

    kind: type[Settings]
    most: int

    def check(self, value: Any) -> tuple[Settings, ...]:
        self._check_length(value)
        if not all(isinstance(item, self.kind) for item in value):
            raise InputError(f"must be a list of {self.kind.__name__}")
        return tuple(value)

    def format(self, value: Any) -> str:
        return "; ".join(map(str, value)) or "none"

    def to_plain(self, value: Any) -> Any:
        return [item.to_plain() for item in value]

    def from_plain(self, data: Any) -> tuple[Settings, ...]:
        self._check_length(data)
        return tuple(self.kind.from_plain(item) for item in data)

    def _check_length(self, value: Any) -> None:
        if not isinstance(value, list | tuple):
            raise InputError("must be a list")
        if len(value) > self.most:
            raise InputError(f"takes at most {self.most} entries")
