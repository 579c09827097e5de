"""Typed option tables. One table drives parsing, validation, help, the weight file and the manual."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from tmvalib.errors import OptionError, concerning, quoted, suggest
from tmvalib.options.grammar import OptionText, Setting, as_string, leading_number, one_by_one, settings, value_text

DEFAULT_SETS = ("guide", "root6", "auto")

_AS_GUIDE: Any = object()
_TRUTH = {"t": True, "true": True, "ktrue": True, "1": True, "f": False, "false": False, "kfalse": False, "0": False}


@dataclass(frozen=True)
class Option:
    """One row of a table. A default of None means "not given": the help then says what happens."""

    name: str
    type: type  # bool, int, float or str
    default: Any
    help: str
    choices: tuple[str, ...] = ()
    root6: Any = _AS_GUIDE  # today's ROOT's default, where it differs
    auto: Any = _AS_GUIDE  # under `defaults: auto`, where it differs from root6; None leaves the choice to the training
    minimum: float | None = None
    above: float | None = None  # an exclusive minimum
    maximum: float | None = None
    bare_values: bool = True  # a choice on its own, such as EffSel, may mean this option
    per_variable: bool = False  # accepts Name[i]=
    aliases: tuple[str, ...] = ()
    normalise: Callable[[str], Any] | None = None  # checks free text and gives its one spelling
    in_file: bool = True  # False if TMVA's Reader would abort on it in <Options>
    overrides: str = ""  # the option whose place it takes for a part of the method; help lists these briefly
    boosted_only: bool = False  # acts only with Boost_Num
    no_effect: str = ""  # why it cannot apply here; said whenever it is set

    def default_in(self, defaults: str) -> Any:
        if defaults == "auto" and self.auto is not _AS_GUIDE:
            return self.auto
        return self.root6 if defaults != "guide" and self.root6 is not _AS_GUIDE else self.default

    def convert(self, value: Any) -> Any:
        """The typed value of what a user wrote."""
        text = value_text(value).strip()
        if self.normalise:
            with concerning(f"option {self.name}"):
                value = self.normalise(text)
        elif self.type is bool:
            if text.lower() not in _TRUTH:
                raise OptionError(f"{self.name}={quoted(text)} is not a truth value. Write True or False.")
            value = _TRUTH[text.lower()]
        elif self.type is str:
            value = self._choice(text) if self.choices else text
        else:
            value = self._number(text)
        if self.type in (int, float):
            self._check_range(value)
        return value

    def before_slip(self, value: Any) -> str | None:
        """The number that TMVA reads where text follows it, which a forgotten separator causes."""
        if self.type not in (int, float) or self.normalise or not isinstance(value, str):
            return None
        try:
            self._number(value)
        except OptionError:
            return leading_number(value.strip(), whole=self.type is int)
        return None

    def _choice(self, text: str) -> str:
        for choice in self.choices:
            if choice.lower() == text.lower():
                return choice
        raise OptionError(f"unknown value {quoted(text)} of option {self.name}. {suggest(text, self.choices, 20)}")

    def _number(self, text: str) -> float:
        try:
            number = float(text)
        except ValueError:
            number = math.nan
        if not math.isfinite(number) or (self.type is int and not (number.is_integer() and abs(number) < 2**63)):
            raise OptionError(f"{self.name}={quoted(text)} must be {'an integer' if self.type is int else 'a number'}.")
        return int(text) if self.type is int and text.isascii() and text.isdigit() else self.type(number)

    def _check_range(self, value: float) -> None:
        if self.minimum is not None and value < self.minimum:
            raise OptionError(f"{self.name}={value} must be at least {self.minimum}.")
        if self.above is not None and value <= self.above:
            raise OptionError(f"{self.name}={value} must be greater than {self.above}.")
        if self.maximum is not None and value > self.maximum:
            raise OptionError(f"{self.name}={value} must be at most {self.maximum}.")


class OptionTable:
    """Options in the order shown. A later row of the same name replaces the earlier one."""

    def __init__(self, *rows: Option) -> None:
        self._rows = {row.name.lower(): row for row in rows}
        self._by_spelling = {alias.lower(): row for row in self for alias in row.aliases} | self._rows

    def __iter__(self) -> Iterator[Option]:
        return iter(self._rows.values())

    def __add__(self, other: "OptionTable") -> "OptionTable":
        return OptionTable(*self, *other)

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._by_spelling

    def __getitem__(self, name: str) -> Option:
        return self._by_spelling[name.lower()]

    def parse(self, *texts: OptionText, defaults: str = "guide", lenient: bool = False) -> "Options":
        """Resolve strings or mappings; the last repeat wins.

        `lenient` is for weight files: an unknown option is skipped, a number may be out of range, and
        a value that cannot be read only raises if a method asks for it.
        """
        values = {row.name: row.default_in(defaults) for row in self}
        elements: dict[str, dict[int, Any]] = {}
        notices = {}
        for setting in (setting for text in texts for setting in settings(text)):
            try:
                row, value = self._identify(setting, lenient)
            except OptionError:
                if lenient:
                    continue
                raise
            if row.no_effect:
                notices[row.name] = f"{row.name} has no effect: {row.no_effect}"
            if number := row.before_slip(value):
                notices[f"{row.name}={value}"] = _slip_notice(row.name, value.strip(), number)
                value = number
            convert = _leniently(row) if lenient else row.convert
            if setting.element is not None:
                elements.setdefault(row.name, {})[setting.element] = convert(value)
            elif row.per_variable and isinstance(value, list | tuple):
                elements[row.name] = {index: convert(item) for index, item in enumerate(value)}
            else:
                values[row.name] = None if value is None and row.default_in(defaults) is None else convert(value)
                elements.pop(row.name, None)
        return Options(self, defaults, values, elements, tuple(notices.values()))

    def parse_tolerantly(self, *texts: OptionText) -> "Options":
        """As `parse`, but a setting that cannot be read only gets a notice."""
        usable, notices = [], []
        for single in (single for text in texts for single in one_by_one(text)):
            try:
                self.parse(single)
            except OptionError as error:
                notices.append(f"{quoted(as_string(single))} is ignored: {error}")
            else:
                usable.append(single)
        options = self.parse(*usable)
        return options.with_notices((*notices, *options.notices))

    def _identify(self, setting: Setting, lenient: bool) -> tuple[Option, Any]:
        name = setting.name
        row = self._by_spelling.get(name.lower())
        # PyROOT scripts write a predefined value as a keyword: Fisher=True. In a file, that is an unknown option.
        as_flag = setting.bare or (row is None and not lenient and str(setting.value) == "True")
        if as_flag and (row is None or row.type is not bool):
            owners = [row for row in self if row.bare_values and name.lower() in map(str.lower, row.choices)]
            if owners and setting.value and setting.element is None:
                if len(owners) > 1:
                    spellings = " or ".join(f"{option.name}={name}" for option in owners[:4])
                    raise OptionError(f"{quoted(name)} on its own is ambiguous. Write {spellings}.")
                return owners[0], name
            if row is not None:
                raise OptionError(f"option {row.name} is not a flag. Write {row.name}=value.")
        if row is None:
            valid = [option.name for option in self]
            valid += [choice for option in self for choice in option.choices if setting.bare]
            raise OptionError(f"unknown option {quoted(name)}. {suggest(name, valid)}")
        if setting.element is not None and not row.per_variable:
            raise OptionError(f"option {row.name} takes no index. Write {row.name}=value.")
        return row, setting.value


def _slip_notice(name: str, text: str, number: str) -> str:
    rest = text.removeprefix(number)
    remedy = "Is a separator missing before it?" if any(map(str.isalpha, rest)) else "Remove it."
    return f"{name}={quoted(text)} is read as {number}, as TMVA does, and {quoted(rest)} is ignored. {remedy}"


def _leniently(row: Option) -> Callable[[Any], Any]:
    unbounded = replace(row, minimum=None, above=None, maximum=None)

    def convert(value: Any) -> Any:
        try:
            return unbounded.convert(value)
        except OptionError as error:
            return _Unreadable(str(value), str(error))

    return convert


@dataclass(frozen=True)
class _Unreadable:
    text: str
    reason: str


@dataclass(frozen=True)
class Options:
    """Resolved values. They do not remember their spelling, so spelling can never change a result."""

    table: OptionTable
    defaults: str
    _values: Mapping[str, Any]
    _elements: Mapping[str, Mapping[int, Any]]
    notices: tuple[str, ...] = field(default=(), compare=False)

    def __getitem__(self, name: str) -> Any:
        return _readable(self._values[self.table[name].name])

    def at(self, name: str, variable: int) -> Any:
        """The value of a per-variable option for one variable."""
        return _readable(self._elements.get(self.table[name].name, {}).get(variable, self[name]))

    def is_changed(self, name: str) -> bool:
        """Whether the value differs from its default."""
        row = self.table[name]
        values = [self._values[row.name], *self._elements.get(row.name, {}).values()]
        return any(value != row.default_in(self.defaults) for value in values)

    def resolved(self) -> dict[str, Any]:
        """Every value by name, with `Name[i]` for elements that differ from `Name`."""
        values = {}
        for name, value in self._values.items():
            values[name] = value
            values |= {
                f"{name}[{i}]": item for i, item in sorted(self._elements.get(name, {}).items()) if item != value
            }
        return {name: value.text if isinstance(value, _Unreadable) else value for name, value in values.items()}

    def changed(self) -> dict[str, Any]:
        """The shortest mapping that parses to these options."""
        return {
            name: value
            for name, value in self.resolved().items()
            if "[" in name or value != self.table[name].default_in(self.defaults)
        }

    def restricted_to(self, table: OptionTable) -> "Options":
        """The values of the options that `table` has too."""
        shared = {name: value for name, value in self.changed().items() if name.partition("[")[0] in table}
        return table.parse(shared, defaults=self.defaults)

    def with_notices(self, notices: tuple[str, ...]) -> "Options":
        return replace(self, notices=notices)

    def updated(self, **changes: Any) -> "Options":
        return self.table.parse(self.changed(), changes, defaults=self.defaults)

    def check_indices(self, variable_count: int) -> None:
        for name, elements in self._elements.items():
            if elements and max(elements) >= variable_count:
                raise OptionError(
                    f"{name}[{max(elements)}] names no variable. Indices run from 0 to {variable_count - 1}."
                )


def _readable(value: Any) -> Any:
    if isinstance(value, _Unreadable):
        raise OptionError(value.reason)
    return value
