from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from django.core.paginator import Paginator
from pydantic import BaseModel, Field
from rest_framework.utils.urls import replace_query_param

from apps.api.operations import Call

Item = TypeVar("Item")


class PageQuery(BaseModel):
    page: int = Field(1, ge=1, le=1_000_000)
    page_size: int = Field(50, ge=1, le=200)


@dataclass(frozen=True)
class Page(Generic[Item]):
    """Part of a list. `next` and `previous` are paths on this site."""

    count: int
    next: str | None
    previous: str | None
    results: list[Item]


def paged(
    call: Call, query: PageQuery, items: Any, shape: Callable[[Any], Item] = lambda item: item
) -> Page[Item]:
    """One page of a list or a query set. A page past the end is empty."""
    pages, here = Paginator(items, query.page_size), call.request.get_full_path()

    def link(number: int) -> str | None:
        return replace_query_param(here, "page", number) if number in pages.page_range else None

    shown = pages.page(query.page) if query.page in pages.page_range else []
    return Page(
        count=pages.count,
        next=link(query.page + 1),
        previous=link(query.page - 1),
        results=[shape(item) for item in shown],
    )
