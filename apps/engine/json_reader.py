"""Reading JSON that somebody else wrote, without losing a digit or trusting its size."""

import json
import re
from decimal import Decimal, InvalidOperation
from typing import NoReturn

from .errors import INVALID_VALUE, RuleError
from .exact import shown

MOST_BYTES = 64 * 1024 * 1024
DEEPEST_NESTING = 20
LONGEST_NUMBER = 60

# The closing quote is optional so that an unclosed string is scanned once, not once a quote.
_STRING = re.compile(r'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = re.compile(r"[^][{}]+")


def read_json(data: bytes, most_bytes: int = MOST_BYTES) -> object:
    """The value in a UTF-8, UTF-16 or UTF-32 JSON file, with fractions as `Decimal`.

    Raises RuleError, naming the cause, for anything that cannot be read in exactly one way.
    """
    if len(data) > most_bytes:
        _refuse(f"The file is larger than the limit of {most_bytes:,} bytes.")
    text = _decode(data)
    if not text.strip():
        _refuse("The file is empty.")
    _check_nesting(text)
    try:
        return json.loads(
            text,
            object_pairs_hook=_object,
            parse_float=_decimal,
            parse_int=lambda digits: int(_short(digits)),
            parse_constant=lambda name: _refuse(f"{name} is not a number that JSON allows."),
        )
    except json.JSONDecodeError as error:
        _refuse(f"The file is not JSON at line {error.lineno}, column {error.colno}: {error.msg}.")


def _refuse(message: str) -> NoReturn:
    raise RuleError(INVALID_VALUE, message) from None


def _decode(data: bytes) -> str:
    encoding = json.detect_encoding(data)
    try:
        return data.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        # Guessing a code page could change a bidder's code, and with it the lottery.
        line = data.count(b"\n", 0, error.start) + 1
        name = encoding.removesuffix("-sig").upper()
        _refuse(f"Line {line} is not {name} text. Save the file as UTF-8.")


def _check_nesting(text: str) -> None:
    depth = 0
    for bracket in _NOT_BRACKETS.sub("", _STRING.sub("", text)):
        depth += 1 if bracket in "[{" else -1
        if depth > DEEPEST_NESTING:
            _refuse(f"The file nests lists and objects more than {DEEPEST_NESTING} deep.")


def _object(pairs: list[tuple[str, object]]) -> dict[str, object]:
    value: dict[str, object] = {}
    for key, item in pairs:
        if key in value:
            _refuse(f"The key {shown(key)} appears twice in one object.")
        value[key] = item
    return value


def _short(number: str) -> str:
    if len(number) > LONGEST_NUMBER:
        _refuse(f"A number is longer than {LONGEST_NUMBER} characters: {shown(number)}.")
    return number


def _decimal(number: str) -> Decimal:
    try:
        return Decimal(_short(number))
    except InvalidOperation:
        _refuse(f"The number {number} is out of range.")
