"""Every route declares who may use it, and the server does not start if one does not."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import wraps
from typing import Any, TypeVar, cast

from django.contrib.auth.decorators import login_required
from django.core.exceptions import ImproperlyConfigured
from django.http import Http404, HttpRequest, HttpResponseBase
from django.urls import URLPattern, URLResolver, get_resolver

View = Callable[..., HttpResponseBase]
Declared = TypeVar("Declared", bound=Callable[..., Any])


@dataclass(frozen=True)
class Rule:
    name: str
    #: For a route inside an auction, the roles that it admits.
    roles: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Route:
    name: str
    pattern: str
    rule: Rule | None


def declare(view: Declared, rule: Rule) -> Declared:
    """Record a rule that `view` itself enforces."""
    cast(Any, view).access_rule = rule
    return view


def rule_of(view: Callable[..., Any]) -> Rule | None:
    return getattr(view, "access_rule", None)


def public(view: Declared) -> Declared:
    return declare(view, Rule("public"))


def signed_in(view: View) -> View:
    return declare(login_required(view), Rule("signed in"))


def site_manager(view: View) -> View:
    """Admit only people who may create auctions."""

    @wraps(view)
    def guarded(request: HttpRequest, **kwargs: Any) -> HttpResponseBase:
        if not getattr(request.user, "is_site_manager", False):
            raise Http404
        return view(request, **kwargs)

    return declare(login_required(guarded), Rule("site manager"))


def walk(
    patterns: Iterable[Any], prefix: str = "", namespace: str = ""
) -> Iterator[tuple[str, str, URLPattern]]:
    """Each route's full name, full pattern and entry."""
    for entry in patterns:
        pattern = prefix + str(entry.pattern)
        if isinstance(entry, URLResolver):
            inner = f"{namespace}{entry.namespace}:" if entry.namespace else namespace
            yield from walk(entry.url_patterns, pattern, inner)
        else:
            yield namespace + (entry.name or pattern), pattern, entry


def routes(sockets: Iterable[Any]) -> list[Route]:
    return [
        Route(name, pattern, rule_of(entry.callback))
        for name, pattern, entry in walk([*get_resolver().url_patterns, *sockets])
    ]


def require_rules(sockets: Iterable[Any]) -> None:
    if bare := [route.pattern for route in routes(sockets) if route.rule is None]:
        raise ImproperlyConfigured(f"These routes declare no access rule: {', '.join(bare)}")
