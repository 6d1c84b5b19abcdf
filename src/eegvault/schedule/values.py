"""The kinds of value in a job file. No error repeats a value, which can be a secret or a source's path."""

import os
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo

from eegvault.errors import ArgumentError
from eegvault.store.storage.location import Location
from eegvault.system import HAS_DRIVES

T = TypeVar("T")

_VARIABLE = re.compile(r"\$(\$?)\{([A-Za-z_][A-Za-z0-9_]*)\}")
_URL_SECRET = re.compile(r"(?<=:)[^/]+(?=@)|(?<=\?).+")  # a password, or a query's token
_HIDDEN = "<hidden>"


@dataclass(frozen=True, repr=False)
class Context:
    """Relative paths start from `folder`. `masks` gathers each secret, and what stands for it in a log."""

    folder: Path
    masks: dict[str, str] = field(default_factory=dict)


def _expanded(text: str) -> str:
    def value_of(match: re.Match[str]) -> str:
        if not (match[1] or os.environ.get(match[2])):
            raise ValueError(f"needs the environment variable {match[2]}, which is not set")
        return match[0][1:] if match[1] else os.environ[match[2]]

    if re.search("[\udc80-\udcff]", text):
        raise ValueError("holds letters of an old code page; save the file as UTF-8")
    return _VARIABLE.sub(value_of, text)


def _line(text: str) -> str:
    line = _expanded(text)
    if re.search(r"[\x00-\x1f]", line):
        raise ValueError('holds a control character, as a backslash in "quotes" makes; write / instead')
    if not line.strip():
        raise ValueError("is empty")
    return line


def _place(text: str, info: ValidationInfo[Context]) -> str:
    if "\\" in text or (re.match(r"[A-Za-z]:/(?!/)", text) and not HAS_DRIVES):
        raise ValueError("is a Windows path; write it with /, as the machine that runs the jobs sees it")
    info.context.masks.update(dict.fromkeys(_URL_SECRET.findall(text) if "://" in text else (), _HIDDEN))
    is_relative = "://" not in text and not text.startswith("~")
    return Location.of(info.context.folder / text if is_relative else text).url


def _local(url: str) -> str:
    if not Location(url).is_local:
        raise ValueError("must be a file on this machine, not a URL")
    return url


def _options(value: Any, info: ValidationInfo[Context]) -> Any:
    if isinstance(value, dict):
        return {name: _options(item, info) for name, item in value.items()}
    if isinstance(value, str):
        value = _expanded(value)
        info.context.masks[value] = _HIDDEN
    return value


def _as_list(value: object) -> object:
    """One text can stand for a list of one."""
    items = [value] if isinstance(value, str) else value
    if not (isinstance(items, list) and all(isinstance(item, str) for item in items)):
        raise ValueError('must be a list of texts, as in ["a", "b"]')
    return items


def parsed_by(parse: Callable[[T], object]) -> AfterValidator:
    def check(text: T) -> T:
        try:
            parse(text)
        except ArgumentError as error:
            raise ValueError(f"is not valid: {error}") from None
        return text

    return AfterValidator(check)


def fitting(test: Callable[[str], object], problem: str) -> AfterValidator:
    def check(text: str) -> str:
        if not test(text):
            raise ValueError(problem)
        return text

    return AfterValidator(check)


Line = Annotated[str, AfterValidator(_line)]
Lines = Annotated[list[Line], BeforeValidator(_as_list)]
# What the command line takes as text too. A whole number needs no quotes.
Argument = Annotated[Line, BeforeValidator(lambda value: str(value) if type(value) is int else value)]
Place = Annotated[Line, AfterValidator(_place)]
Places = Annotated[list[Place], BeforeValidator(_as_list), Field(min_length=1)]
LocalFile = Annotated[Place, AfterValidator(_local)]
StorageOptions = Annotated[dict[str, Any], AfterValidator(_options), Field(default_factory=dict)]
Count = Annotated[int, Field(ge=1)]
Minutes = Annotated[float, Field(ge=0, allow_inf_nan=False)]
