"""The API against its own schema. Requests go to the application in this process."""

import json
import re

import pytest
import schemathesis
from django.db import transaction
from drf_spectacular.validation import validate_schema

from apps.common.access import routes
from apps.rounds.models import Phase
from tests.api.support import secret_of
from tests.support.factories import make_auction
from tests.support.play import ROUND_ONE

generated = schemathesis.pytest.from_fixture("schema")


@pytest.fixture
def callers(game_of, settings):
    """A bidder with bidding open, and a manager whose round is in calculation."""
    settings.API_READS_PER_MINUTE = settings.API_WRITES_PER_MINUTE = 1_000_000
    bidding = game_of(make_auction(seconds=(7200, 300, 600)))
    calculating = game_of(make_auction()).open().play(ROUND_ONE, Phase.CALCULATING)
    viewers = {"bidder": bidding.open().viewer("A"), "manager": calculating.manager}
    return {role: (viewer.auction.slug, secret_of(viewer)) for role, viewer in viewers.items()}


@generated.parametrize()
def test_no_request_gets_a_server_error_or_an_answer_outside_the_schema(case, callers):
    slug, secret = callers[
        "bidder" if "bidder" in case.operation.definition.raw["x-roles"] else "manager"
    ]
    if "slug" in (case.path_parameters or {}):
        case.path_parameters["slug"] = slug
    with transaction.atomic():
        case.call_and_validate(
            headers={"Authorization": f"Bearer {secret}"},
            # A request can fit the schema and still break the auction's rules.
            excluded_checks=[schemathesis.checks.positive_data_acceptance],
        )
        transaction.set_rollback(True)


def test_the_schema_is_valid_and_has_every_route(client):
    document = client.get("/api/schema/").json()
    validate_schema(document)
    served = {
        "/" + re.sub(r"<\w+:(\w+)>", r"{\1}", route.pattern)
        for route in routes([])
        if route.pattern.startswith("api/v1/")
    }
    assert document["paths"].keys() == served
    assert '"type": "number"' not in json.dumps(document)


def test_the_reference_has_every_operation_no_dead_link_and_nothing_from_elsewhere(client, db):
    page, paths = client.get("/api/").text, client.get("/api/schema/").json()["paths"]
    anchors = set(re.findall(r' id="([^"]+)"', page))
    assert {each["operationId"] for path in paths.values() for each in path.values()} <= anchors
    assert set(re.findall(r'href="#([^"]+)"', page)) <= anchors
    assert not re.findall(r'(?:href|src)="(?:\w+:|//)', page)
