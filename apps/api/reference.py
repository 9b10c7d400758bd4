"""The schema, and a reference page drawn from it on the server, so that it needs no script."""

import json
from dataclasses import dataclass
from functools import cache
from threading import Lock
from typing import Any

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.html import escape, format_html, format_html_join
from django.utils.safestring import SafeString, mark_safe
from drf_spectacular.generators import SchemaGenerator
from rest_framework.request import Request
from rest_framework.response import Response

from apps.api.endpoints import MOST_BODY_BYTES, Base
from apps.api.errors import MEANINGS
from apps.api.models import Scope
from apps.auctions.models import Role
from apps.common.access import public

Json = dict[str, Any]

# The generator keeps its place on an inspector that all views share.
_generating = Lock()


@cache
def openapi() -> Json:
    with _generating:
        document: Json = SchemaGenerator().get_schema(public=True)
    return document


class Schema(Base):
    schema = None

    def get(self, request: Request) -> Response:
        return Response(openapi())


@dataclass(frozen=True)
class Member:
    name: str
    type: SafeString
    optional: bool
    text: SafeString
    place: str = ""


@public
def page(request: HttpRequest) -> HttpResponse:
    document, groups = openapi(), dict[str, list[Json]]()
    types = document["components"]["schemas"]
    for path, methods in document["paths"].items():
        for method, described in methods.items():
            entry = _operation(described, types) | {"method": method.upper(), "path": path}
            groups.setdefault(described["tags"][0], []).append(entry)
    context = {
        "groups": list(groups.items()),
        "types": [
            {
                "name": name,
                "text": _prose(schema.get("description", "")),
                "members": _members(schema),
                "values": _type(schema) if "enum" in schema else "",
            }
            for name, schema in sorted(types.items())
        ],
        "statuses": [(status, _prose(meaning)) for status, meaning in MEANINGS.items()],
        "most_bytes": f"{MOST_BODY_BYTES:,}",
        "site_url": settings.SITE_URL,
        "reads": settings.API_READS_PER_MINUTE,
        "writes": settings.API_WRITES_PER_MINUTE,
    }
    return render(request, "api/reference.html", context)


def _operation(described: Json, types: Json) -> Json:
    members = [
        Member(
            each["name"],
            _type(each["schema"]),
            not each.get("required"),
            _prose(each.get("description", "")),
            each["in"],
        )
        for each in described.get("parameters", [])
        if each["name"] != "slug"
    ]
    if body := described.get("requestBody"):
        members += _members(types[_name(body["content"]["application/json"]["schema"])], "body")
    status, success = min(described["responses"].items())
    answer = next(iter(success["content"].values()))["schema"]
    return {
        "id": described["operationId"],
        "summary": _prose(described["summary"]),
        "paragraphs": [_prose(text) for text in described.get("description", "").split("\n\n")],
        "roles": ", ".join(Role(role).label for role in described["x-roles"]),
        "scope": Scope(described["x-scope"]).label,
        "members": members,
        "status": status,
        "answer": _type(answer) if "$ref" in answer else "a file",
    }


def _members(schema: Json, place: str = "") -> list[Member]:
    return [
        Member(
            name,
            _type(member),
            name not in schema.get("required", ()),
            _prose(" ".join([member.get("description", ""), *_examples(member)]).strip()),
            place,
        )
        for name, member in schema.get("properties", {}).items()
    ]


def _examples(schema: Json) -> list[str]:
    return [f"For example, `{json.dumps(each)}`." for each in schema.get("examples", [])]


def _name(reference: Json) -> str:
    return str(reference["$ref"]).rpartition("/")[2]


def _type(schema: Json) -> SafeString:
    """A type in words, with a link to each named type in it."""
    if "$ref" in schema:
        return format_html('<a href="#type-{0}">{0}</a>', _name(schema))
    if "anyOf" in schema:
        return format_html_join(" or ", "{}", ([_type(each)] for each in schema["anyOf"]))
    if "enum" in schema:
        return format_html_join(" or ", "<code>{}</code>", ([each] for each in schema["enum"]))
    if "prefixItems" in schema:
        parts = format_html_join(", ", "{}", ([_type(each)] for each in schema["prefixItems"]))
        return format_html("[{}]", parts)
    if "items" in schema:
        return format_html("list of {}", _type(schema["items"]))
    if isinstance(values := schema.get("additionalProperties"), dict):
        return format_html("{} by code", _type(values))
    if "maximum" in schema:
        return format_html("integer, {} to {}", schema["minimum"], f"{schema['maximum']:,}")
    most = f" of up to {schema['maxLength']:,} characters" if "maxLength" in schema else ""
    return escape(f"{schema.get('format', '')} {schema['type']}{most}".strip())


def _prose(text: str) -> SafeString:
    """Text in which backticks mark code."""
    parts = enumerate(text.split("`"))
    return mark_safe(
        "".join(format_html("<code>{}</code>" if n % 2 else "{}", part) for n, part in parts)
    )
