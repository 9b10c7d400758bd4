"""Serving operations with Django REST framework: who may call, how often, and with what body."""

from collections.abc import Callable, Mapping
from typing import IO, Any

from django.http import Http404, HttpResponse
from rest_framework import exceptions
from rest_framework.authentication import BaseAuthentication
from rest_framework.negotiation import DefaultContentNegotiation
from rest_framework.parsers import BaseParser
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView

from apps import engine
from apps.accounts.models import User
from apps.api import errors
from apps.api.limits import TokenRate
from apps.api.models import Scope, Token
from apps.api.operations import Call, Operation
from apps.api.schema import OperationSchema
from apps.api.selectors import scope_now, token_in
from apps.api.services import record_use
from apps.common.access import Rule, View, declare
from apps.common.errors import Refused
from apps.rounds import contacts
from apps.rounds.models import Contact

MOST_BODY_BYTES = 100_000


class BearerToken(BaseAuthentication):
    """Cookies are never read, so another site's page cannot call the API as its visitor."""

    def authenticate(self, request: Request) -> tuple[User, Token]:
        header = request.headers.get("Authorization", "")
        if not header:
            raise exceptions.NotAuthenticated("Send the header Authorization: Bearer <token>.")
        token = token_in(header)
        if token is None:
            raise exceptions.NotAuthenticated(errors.MEANINGS[401])
        record_use(token)
        return token.seat.user, token

    def authenticate_header(self, request: Request) -> str:
        return "Bearer"


class ExactJSON(BaseParser):
    media_type = "application/json"

    def parse(self, stream: IO[Any], media_type: Any = None, parser_context: Any = None) -> Any:
        data = stream.read(MOST_BODY_BYTES + 1)
        if len(data) > MOST_BODY_BYTES:
            raise Refused("too_large", f"A body has at most {MOST_BODY_BYTES:,} bytes.")
        try:
            return engine.read_json(data)
        except engine.RuleError as error:
            raise Refused("malformed", error.message.replace("he file", "he body")) from error


class AlwaysJSON(DefaultContentNegotiation):
    """A program that accepts only a PDF must still be able to get its report, or an error."""

    def select_renderer(self, request: Request, renderers: Any, format_suffix: Any = None) -> Any:
        return renderers[0], renderers[0].media_type


class Base(APIView):
    content_negotiation_class = AlwaysJSON
    permission_classes = []

    def get_exception_handler(self) -> Callable[..., Response]:
        return errors.error_response


class Endpoint(Base):
    """One path, with an operation for each of its methods."""

    authentication_classes = [BearerToken]
    parser_classes = [ExactJSON]
    schema = OperationSchema()
    operations: Mapping[str, Operation] = {}

    def serve(self, request: Request, slug: str | None = None, **path: Any) -> HttpResponse:
        assert isinstance(request.auth, Token)
        call = Call(request, request.auth)
        operation = self.operations[
            "get" if request.method == "HEAD" else str(request.method).lower()
        ]
        contacts.note_call(call.viewer, Contact.Way.API)
        _admit(call, operation)
        rate, spared = TokenRate(request), operation.never_limited
        if not rate.allow_request(request, self) and not (
            spared and spared(call, **operation.arguments(request, path))
        ):
            raise exceptions.Throttled(rate.wait() or 1)
        response = operation.run(call, path)
        response["Auction-Kind"] = call.viewer.auction.kind
        return response

    def check_permissions(self, request: Request) -> None:
        """What holds for the whole path, whichever method is asked for."""
        assert isinstance(request.auth, Token)
        seat = request.auth.seat
        if self.kwargs.get("slug", seat.auction.slug) != seat.auction.slug:
            raise Http404
        if not any(seat.role in operation.roles for operation in self.operations.values()):
            raise Refused("not_allowed", "Your role in this auction does not allow this.")


def _admit(call: Call, operation: Operation) -> None:
    if call.viewer.role not in operation.roles:
        raise Refused("not_allowed", "Your role in this auction does not allow this.")
    needed = operation.scope
    if needed not in (Scope.READ, scope_now(call.token)):
        raise Refused(
            "not_allowed",
            f"This needs a token for {needed.label.lower()}, held by a person who may do that.",
        )


def endpoint(**operations: Operation) -> View:
    """A view for these operations, by method."""
    members = {
        "operations": operations,
        "http_method_names": [*operations, *(["head"] if "get" in operations else [])],
        **dict.fromkeys(operations, Endpoint.serve),
    }
    view_class: type[Endpoint] = type("Endpoint", (Endpoint,), members)
    roles = frozenset(role for operation in operations.values() for role in operation.roles)
    return declare(view_class.as_view(), Rule("token", roles))


class Unknown(Base):
    schema = None

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        hint = "" if request.path.endswith("/") else " Most paths end in a slash."
        raise exceptions.NotFound(f"The API has no such path.{hint} The reference is at /api/.")
