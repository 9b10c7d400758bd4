"""The API against its own schema. Requests go to the application in this process."""

import json
import re

import hypothesis
import pytest
import schemathesis
from django.db import transaction
from drf_spectacular.validation import validate_schema

from apps.common.access import routes
from apps.rounds.models import Phase
from tests.api.support import secret_of
from tests.support.factories import make_auction
from tests.support.play import ROUND_ONE

MODES = list(schemathesis.GenerationMode)
RANDOM_CASES_AN_OPERATION = 5


@pytest.fixture
def callers(game_of, settings):
    """A bidder with bidding open, and a manager whose round is in calculation."""
    settings.API_READS_PER_MINUTE = settings.API_WRITES_PER_MINUTE = 1_000_000
    bidding = game_of(make_auction(seconds=(7200, 300, 600)))
    calculating = game_of(make_auction()).open().play(ROUND_ONE, Phase.CALCULATING)
    viewers = {"bidder": bidding.open().viewer("A"), "manager": calculating.manager}
    return {role: (viewer.auction.slug, secret_of(viewer)) for role, viewer in viewers.items()}


def aimed(body):
    """At the round and segment under way, which chance alone would never name."""
    real = {"round": 1, "segment": "main", "bidder": "A"}
    real["bids"] = dict(zip(["main"], body.get("bids", {}).values(), strict=False))
    return {key: real.get(key, value) for key, value in body.items()}


def test_schemathesis_finds_no_server_error_and_no_departure_from_the_schema(schema, callers):
    answers = set()

    def attempt(case):
        roles = case.operation.definition.raw["x-roles"]
        slug, secret = callers["bidder" if "bidder" in roles else "manager"]
        if "slug" in case.path_parameters:
            case.path_parameters["slug"] = slug
        with transaction.atomic():
            response = case.call_and_validate(
                headers={"Authorization": f"Bearer {secret}"},
                # A request can fit the schema and still break the auction's rules.
                excluded_checks=[schemathesis.checks.positive_data_acceptance],
            )
            transaction.set_rollback(True)
        answers.add((case.operation.definition.raw["operationId"], response.status_code))

    for found in schema.get_all_operations():
        operation = found.ok()
        for boundary_case in schema.iter_coverage_cases(
            operation, generation_modes=MODES, generation_config=schema.config.generation
        ):
            attempt(boundary_case)

        @hypothesis.seed(1)
        @hypothesis.settings(
            max_examples=RANDOM_CASES_AN_OPERATION, suppress_health_check=hypothesis.HealthCheck
        )
        @hypothesis.given(case=operation.as_strategy())
        def at_random(case):
            if isinstance(case.body, dict):
                case.body = aimed(case.body)
            attempt(case)

        at_random()
    # The requests got past the guards, and as far as the rules.
    assert {("confirm_bid", status) for status in (201, 400, 409, 422)} <= answers
    assert {("preview_cutback", 200), ("override_prices", 200)} <= answers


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
