import secrets

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections

from apps.api.reference import openapi
from tests.api.support import secret_of


@pytest.fixture(scope="session")
def published():
    """The schema, bound to the application in this process."""
    settings = {"seed": 1, "phases": {"coverage": {"unexpected-methods": ["DELETE"]}}}
    schema = schemathesis.openapi.from_dict(
        openapi(), config=schemathesis.Config.from_dict(settings)
    )
    schema.app = get_wsgi_application()
    return schema


@pytest.fixture
def schema(published, db):
    # As Django's own test client does: a request must not close the test's connection.
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield published
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


class Program:
    """Calls operations by name, and holds every answer to the schema."""

    def __init__(self, schema, viewer, scope):
        self.schema, self.slug, self.secret = schema, viewer.auction.slug, secret_of(viewer, scope)

    def send(self, name, body=None, *, key=None, query=None, **path):
        operation = self.schema.find_operation_by_id(name)
        headers = {"Authorization": f"Bearer {self.secret}"}
        case = operation.Case(
            path_parameters={"slug": self.slug, **path},
            headers=headers | {"Idempotency-Key": key or secrets.token_hex(8)},
            query=query,
            **({} if body is None else {"body": body, "media_type": "application/json"}),
        )
        response = case.call()
        operation.validate_response(response, case=case)
        return response

    def __call__(self, *arguments, **options):
        response = self.send(*arguments, **options)
        assert response.status_code in (200, 201), response.text
        return response.json()

    def refusal(self, *arguments, **options):
        response = self.send(*arguments, **options)
        return response.status_code, response.json()["error"]["code"]


@pytest.fixture
def program(schema):
    return lambda viewer, scope=None: Program(schema, viewer, scope)
