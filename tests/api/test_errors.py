import json

import pytest
from django.db import OperationalError

from apps.rounds import visibility
from apps.rounds.models import Bid
from tests.api.support import token_client
from tests.support.play import ROUND_ONE

JSON = "application/json"


def withdrawing(tranches="3", price='"14.900"', more=""):
    return (
        f'{{"round": 2, "bids": {{"main": {{"tranches": {{"North": {tranches}, "South": 2}}, '
        f'"withdrawals": {{"North": {{"tranches": 1, "exit_price": {price}}}}}{more}}}}}}}'
    )


def explained(response):
    assert response["Content-Type"] == JSON
    (error,) = response.json().values()
    assert error.keys() == {"code", "message", "problems"}
    return response.status_code, error["code"], error["message"]


BAD_BODIES = [
    ("{", 400, "malformed", "line 1, column 2"),
    (b'{"a": "\xe9"}', 400, "malformed", "UTF-8"),
    ("[" * 50_000, 400, "malformed", "more than 20 deep"),
    ('{"round": 2, "round": 3}', 400, "malformed", "twice"),
    ('{"round": NaN}', 400, "malformed", "NaN"),
    (f'{{"round": {"9" * 5000}}}', 400, "malformed", "longer than"),
    (" " * 100_001, 413, "too_large", "100,000 bytes"),
    ("", 400, "invalid_value", "round: Field required"),
    ("[]", 400, "invalid_value", "body: "),
    ("null", 400, "invalid_value", "body: "),
    ('{"round": 1e999999999, "bids": {}}', 400, "invalid_value", "round: "),
    # A float would make this a whole 3.
    (withdrawing("3.00000000000000000001"), 400, "invalid_value", "not a whole number"),
    (withdrawing("-1"), 400, "invalid_value", "bids.main.tranches.North: "),
    (withdrawing("true"), 400, "invalid_value", "not a whole number"),
    (withdrawing('"3"'), 400, "invalid_value", "not a whole number"),
    (withdrawing(price="14.9"), 400, "invalid_value", "as a string"),
    (withdrawing(price='"14,900"'), 400, "invalid_value", "decimal point"),
    (withdrawing(more=', "priorty": []'), 400, "invalid_value", "priorty"),
    (withdrawing(more=r', "priority": ["\u0000"]'), 400, "invalid_value", "printable"),
    (withdrawing(more=r', "priority": ["\ud800"]'), 400, "invalid_value", "priority"),
    (withdrawing(more=r', "\ud800": 1'), 400, "invalid_value", "bids.main"),
]


def test_a_bad_body_gets_the_one_shape_and_names_its_cause(game):
    client = token_client(game.play(ROUND_ONE).viewer("A"))
    url, key = f"/api/v1/auctions/{game.auction.slug}/bids/", {"Idempotency-Key": "k"}
    for body, status, code, cause in BAD_BODIES:
        *found, message = explained(client.post(url, body, JSON, headers=key))
        assert (found, cause in message) == ([status, code], True), message
    assert explained(client.post(url, {"round": 2}, headers=key))[0] == 415
    assert "Idempotency-Key" in explained(client.post(url, withdrawing(), JSON))[2]
    assert not Bid.objects.filter(round=2).exists()
    assert client.post(url, withdrawing("3.0"), JSON, headers=key).status_code == 201


def test_text_that_a_database_cannot_hold_is_refused(game):
    client = token_client(game.viewer("A"))
    for text in ("a\0b", "a\ud800b", "x" * 4001):
        url = f"/api/v1/auctions/{game.auction.slug}/messages/"
        assert explained(client.post(url, json.dumps({"body": text}), JSON))[0] == 400


@pytest.mark.parametrize("path", ["v2/", "v1/token", "v1/auctions/x/results/x/", "v1/%0A", "x.y"])
def test_an_unknown_path_gets_the_one_shape(path, client):
    for send in (client.get, client.post, client.delete):
        assert explained(send(f"/api/{path}"))[:2] == (404, "not_found")


def test_so_do_other_failures(game, monkeypatch, settings):
    settings.DATA_UPLOAD_MAX_NUMBER_FIELDS = 1000
    client, url = token_client(game.viewer("A")), f"/api/v1/auctions/{game.auction.slug}/"
    wrong_method = client.put(f"{url}state/")
    assert explained(wrong_method)[:2] == (405, "method_not_allowed")
    assert wrong_method["Allow"] == "GET, HEAD"
    assert client.head(f"{url}state/", headers={"Accept": "text/html"}).status_code == 200
    assert explained(client.get(f"{url}history/?{'a=1&' * 2000}"))[:2] == (400, "malformed")
    for error, expected in [(OperationalError, 503), (KeyError, 500)]:

        def fail(viewer, error=error):
            raise error("a rival's bid")

        monkeypatch.setattr(visibility, "live_view", fail)
        status, _, message = explained(client.get(f"{url}state/"))
        assert (status, "rival" in message) == (expected, False)
