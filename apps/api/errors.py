"""The one shape of every error, and how each kind of failure takes it."""

import logging
from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import SuspiciousOperation
from django.db import OperationalError
from django.http import Http404
from pydantic import TypeAdapter, ValidationError
from rest_framework import exceptions
from rest_framework.response import Response

from apps.common.errors import Refused
from apps.rounds.services.bids import IllegalBid

logger = logging.getLogger(__name__)

MOST_PROBLEMS = 100
LONGEST_FIELD = 200
RETRY_SECONDS = 2

MEANINGS = {
    400: "The request cannot be read, or does not fit the schema.",
    401: "The token is missing, unknown, expired or revoked, or its holder is suspended.",
    403: "The person's role, or the token's scope, does not allow this.",
    404: "There is no such thing, or it is another party's.",
    409: "The auction's state does not allow this now.",
    413: "The body is too large.",
    415: "The body is not `application/json`.",
    422: "The request breaks the auction's rules.",
    429: "Too many requests. `Retry-After` gives the seconds to wait.",
    503: "The database cannot be reached, or too many reports are being made. Try again.",
}
#: A refusal with any other code is about the auction's state: 409.
STATUS_OF_CODE = {
    "malformed": 400,
    "not_allowed": 403,
    "proof_needed": 403,
    "too_large": 413,
    "invalid_value": 422,
    "key_reused": 422,
    "busy": 503,
}


@dataclass(frozen=True)
class Problem:
    """One thing that is wrong. `field` names the part of the request or of the bid."""

    code: str
    message: str
    field: str | None = None
    segment: str | None = None
    product: str | None = None


@dataclass(frozen=True)
class Error:
    """`code` is for programs and `message` for people. `problems` has every broken rule."""

    code: str
    message: str
    problems: list[Problem] = field(default_factory=list)


@dataclass(frozen=True)
class Failure:
    """The body of every answer with a status of 400 or more."""

    error: Error


FAILURE = TypeAdapter(Failure)


class Invalid(Refused):
    """A request that does not fit the schema."""

    def __init__(self, error: ValidationError) -> None:
        self.problems = [
            Problem(
                "invalid_value",
                each["msg"].removeprefix("Value error, ").rstrip(".") + ".",
                _printable(".".join(map(str, each["loc"])))[:LONGEST_FIELD] or "body",
            )
            for each in error.errors()[:MOST_PROBLEMS]
        ]
        first = self.problems[0]
        super().__init__(first.code, f"{first.field}: {first.message}")


def error_response(exception: Exception, context: Any = None) -> Response:
    status, error = _explained(exception)
    error = Error(error.code, _printable(error.message), error.problems)
    response = Response(FAILURE.dump_python(Failure(error), mode="json"), status=status)
    if status == 401:
        response["WWW-Authenticate"] = "Bearer"
    if status in (429, 503):
        response["Retry-After"] = str(getattr(exception, "wait", RETRY_SECONDS))
    return response


def _explained(exception: Exception) -> tuple[int, Error]:
    match exception:
        case Invalid():
            return 400, Error(exception.code, exception.message, exception.problems)
        case IllegalBid():
            problems = [
                Problem(refusal.code, refusal.message, refusal.field, segment, refusal.product)
                for segment, refusals in exception.refusals.items()
                for refusal in refusals
            ]
            return 422, Error(exception.code, exception.message, problems)
        case Refused():
            return STATUS_OF_CODE.get(exception.code, 409), Error(exception.code, exception.message)
        case exceptions.APIException():
            return exception.status_code, Error(exception.default_code, str(exception.detail))
        case Http404():
            return 404, Error("not_found", MEANINGS[404])
        case SuspiciousOperation():
            return 400, Error("malformed", MEANINGS[400])
    logger.error("An API request failed", exc_info=exception)
    if isinstance(exception, OperationalError):
        return 503, Error("unavailable", "The database is out of reach. Send the request again.")
    return 500, Error("server_error", "The server failed. Read the state before you try again.")


def _printable(text: str) -> str:
    """JSON can spell half of a surrogate pair, which cannot be quoted back as it is."""
    return text.encode(errors="backslashreplace").decode()
