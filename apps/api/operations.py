"""An operation is a typed function. Its annotations validate the request, shape the answer and
make the schema, so the three cannot disagree.

    @operation("Bids", Role.BIDDER, scope=Scope.BID)
    def ask(call: Call, body: Question, round: int) -> Answer:
        \"""A summary. Further paragraphs describe it.\"""

The parameters `body`, `query` and `headers` are pydantic models. Others come from the path.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, get_type_hints

from django.http import HttpResponse
from pydantic import BaseModel, TypeAdapter, ValidationError
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.errors import Invalid
from apps.api.models import Scope, Token
from apps.auctions.access import Viewer
from apps.auctions.models import Role


@dataclass(frozen=True)
class Call:
    request: Request
    token: Token

    @property
    def viewer(self) -> Viewer:
        return Viewer.of(self.token.seat)


@dataclass(frozen=True)
class Operation:
    function: Callable[..., Any]
    tag: str
    roles: tuple[Role, ...]
    scope: Scope
    status: int
    #: For an operation that answers with a file, the types that it can have.
    media_types: tuple[str, ...]
    #: Given the operation's own arguments, whether to let a call past the rate limit.
    never_limited: Callable[..., bool] | None

    @cached_property
    def hints(self) -> dict[str, Any]:
        return get_type_hints(self.function, include_extras=True)

    @cached_property
    def answer(self) -> TypeAdapter[Any]:
        return TypeAdapter(self.hints["return"])

    def arguments(self, request: Request, path: Mapping[str, Any]) -> dict[str, Any]:
        found = dict(path)
        for name in ("headers", "query", "body"):
            if model := self.hints.get(name):
                try:
                    found[name] = model.model_validate(_part(request, name, model))
                except ValidationError as error:
                    raise Invalid(error) from error
        return found

    def run(self, call: Call, path: Mapping[str, Any]) -> HttpResponse:
        result = self.function(call, **self.arguments(call.request, path))
        if isinstance(result, HttpResponse):
            return result
        return Response(self.answer.dump_python(result, mode="json"), status=self.status)


def operation(
    tag: str,
    *roles: Role,
    scope: Scope = Scope.READ,
    status: int = 200,
    media_types: tuple[str, ...] = (),
    never_limited: Callable[..., bool] | None = None,
) -> Callable[[Callable[..., Any]], Operation]:
    return lambda function: Operation(
        function, tag, roles, scope, status, media_types, never_limited
    )


def _part(request: Request, name: str, model: type[BaseModel]) -> object:
    if name == "body":
        return request.data if request.stream else {}
    if name == "query":
        return {key: v[0] if len(v) == 1 else v for key, v in request.query_params.lists()}
    wanted = [field.alias or key for key, field in model.model_fields.items()]
    return {header: request.headers[header] for header in wanted if header in request.headers}
