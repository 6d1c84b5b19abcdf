"""A table of the job file as a pydantic model, and pydantic's errors in words for the person who typed it."""

import difflib
from collections.abc import Iterable, Sequence
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator
from pydantic_core import ErrorDetails

from eegvault.errors import ArgumentError
from eegvault.schedule.values import Context

TOP_KEYS = ("version", "vault", "vault_options", "log_format", "metrics")

_WANTED = {
    "string_type": 'text in "quotes"',
    "bool_type": "true or false, without quotes",
    "int_type": "a whole number, without quotes",
    "float_type": "a number of minutes, without quotes",
    "dict_type": "a table, headed [{key}]",
    "model_type": "a table, headed [{key}]",
}
_PROBLEMS = {
    "missing": "is missing",
    "too_short": "is empty",
    "finite_number": "must be 0 or more",
    "greater_than_equal": "must be {ge:g} or more",
}
_KINDS = {
    str: "text",
    bool: "true or false",
    int: "a whole number",
    float: "a decimal number",
    list: "a list",
    dict: "a table",
}


class TableKeyError(ValueError):
    """What is wrong with one key, as found by looking at the whole table."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Table(BaseModel):
    model_config = ConfigDict(strict=True, frozen=True)

    @classmethod
    def read(cls, values: object, context: Context, at: Sequence[str] = ()) -> Self:
        """`at` is the table's name, in steps."""
        try:
            return cls.model_validate(values, context=context)
        except ValidationError as error:
            raise ArgumentError(_explain(error.errors()[0], at)) from None

    @classmethod
    def known_keys(cls) -> list[str]:
        return [field.alias or name for name, field in cls.model_fields.items()]

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.known_keys():
                raise TableKeyError(key, unknown(key, cls.known_keys()))
        return values


def unknown(key: str, known: Iterable[str]) -> str:
    if key in TOP_KEYS:
        return "belongs at the top of the file, above the first [table]"
    return f"is not a known key; {likely(key, known)}"


def one_of(word: str, choices: Iterable[str]) -> str:
    if word.lower() not in choices:
        raise ValueError(f"is none of the known words; {likely(word, choices)}")
    return word.lower()


def likely(word: str, choices: Iterable[str]) -> str:
    """Advice for a word that is none of the `choices`."""
    known = list(choices)
    close = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {close[0]}?" if close else f"choose from {', '.join(known)}"


def _explain(error: ErrorDetails, at: Sequence[str]) -> str:
    kind, facts = error["type"], error.get("ctx", {})
    cause = facts.get("error")
    steps = [*at, *error["loc"], cause.key if isinstance(cause, TableKeyError) else None]
    key = ".".join(step for step in steps if isinstance(step, str))
    if kind in _WANTED:
        found = _KINDS.get(type(error["input"]), "a date or time")
        return f"{key} must be {_WANTED[kind].format(key=key)}, but is {found}"
    return f"{key} {cause or _PROBLEMS.get(kind, 'is not valid').format(**facts)}"
