"""The OpenAPI schema, from the operations' annotations and docstrings."""

import inspect
import re
from functools import cache
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import ResolvedComponent
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from pydantic import TypeAdapter
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaMode, JsonSchemaValue

from apps.api.errors import MEANINGS, Failure
from apps.api.operations import Operation

JSON = "application/json"


class BearerScheme(OpenApiAuthenticationExtension):
    target_class = "apps.api.endpoints.BearerToken"
    name = "token"

    def get_security_definition(self, auto_schema: AutoSchema) -> dict[str, Any]:
        return {"type": "http", "scheme": "bearer", "description": "From the API tokens page."}


class Exact(GenerateJsonSchema):
    def field_is_required(self, field: Any, total: bool) -> bool:
        """An answer has every field, even one that is at its default."""
        return self.mode == "serialization" or super().field_is_required(field, total)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def decimal_schema(self, schema: Any) -> JsonSchemaValue:
        return {"type": "string", "format": "decimal", "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}

    def normalize_name(self, name: str) -> str:
        """`Page[Receipt]` is `PageReceipt`."""
        return re.sub(r"\W", "", name)


class OperationSchema(AutoSchema):
    @property
    def operation(self) -> Operation:
        view: Any = self.view
        found: Operation = view.operations[self.method.lower()]
        return found

    def get_operation_id(self) -> str:
        return self.operation.function.__name__

    def get_tags(self) -> list[str]:
        return [self.operation.tag]

    def get_summary(self) -> str:
        return self._paragraphs()[0].removesuffix(".")

    def get_description(self) -> str:  # type: ignore[override]
        return "\n\n".join(self._paragraphs()[1:])

    def get_extensions(self) -> dict[str, Any]:
        roles = [role.value for role in self.operation.roles]
        return {"x-roles": roles, "x-scope": self.operation.scope.value}

    def get_override_parameters(self) -> list[Any]:
        hints, parameters = self.operation.hints, []
        places: dict[str, Any] = {
            "query": OpenApiParameter.QUERY,
            "headers": OpenApiParameter.HEADER,
        }
        for part, place in places.items():
            if part in hints:
                schema = hints[part].model_json_schema(schema_generator=Exact)
                for name, field in schema["properties"].items():
                    needed, text = name in schema.get("required", ()), field.pop("description", "")
                    parameters.append(
                        OpenApiParameter(name, _without_null(field), place, needed, text)
                    )
        if "{form}" in self.path:
            forms = TypeAdapter(hints["form"]).json_schema()
            parameters.append(OpenApiParameter("form", forms, OpenApiParameter.PATH))
        return parameters

    def get_request_serializer(self) -> Any:
        body = self.operation.hints.get("body")
        return body and {JSON: self._reference(body, "validation")}

    def get_operation(self, *args: Any, **kwargs: Any) -> Any:
        described = super().get_operation(*args, **kwargs)
        if described and (body := self.operation.hints.get("body")):
            needed = any(field.is_required() for field in body.model_fields.values())
            described["requestBody"]["required"] = needed
        return described

    def get_response_serializers(self) -> Any:
        operation = self.operation
        answers = {
            (operation.status, media_type): OpenApiResponse(
                {"type": "object"} if media_type == JSON else bytes, "The file."
            )
            for media_type in operation.media_types
        } or {
            (operation.status, JSON): OpenApiResponse(
                self._reference(operation.hints["return"], "serialization"), "Success."
            )
        }
        failure = self._reference(Failure, "serialization")
        left_out = () if "body" in operation.hints else (413, 415, 422)
        return answers | {
            (status, JSON): OpenApiResponse(failure, meaning)
            for status, meaning in MEANINGS.items()
            if status not in left_out
        }

    def _paragraphs(self) -> list[str]:
        text = inspect.getdoc(self.operation.function) or ""
        return [" ".join(paragraph.split()) for paragraph in text.split("\n\n")]

    def _reference(self, annotation: Any, mode: JsonSchemaMode) -> dict[str, Any]:
        """Register a type and all that it uses as components.

        drf-spectacular's own pydantic support takes no dataclass, and describes a request as it
        would be written out, not as it is read.
        """
        reference, definitions = _described(annotation, mode)
        for name, schema in definitions.items():
            component = ResolvedComponent(name, ResolvedComponent.SCHEMA, schema, name)
            self.registry.register_on_missing(component)
            if self.registry[component].schema != schema:
                raise ImproperlyConfigured(f"Two types in the API are called {name}.")
        return reference


@cache
def _described(annotation: Any, mode: JsonSchemaMode) -> tuple[JsonSchemaValue, JsonSchemaValue]:
    references, definitions = TypeAdapter.json_schemas(
        [("it", mode, TypeAdapter(annotation))],
        ref_template="#/components/schemas/{model}",
        schema_generator=Exact,
    )
    return references["it", mode], definitions["$defs"]


def _without_null(field: dict[str, Any]) -> dict[str, Any]:
    """A query cannot spell null: an optional parameter is left out."""
    kept: dict[str, Any] = field["anyOf"][0] if "anyOf" in field else field
    return kept
