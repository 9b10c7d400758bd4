from datetime import timedelta

from django.test import Client

from apps.api.models import Scope
from apps.api.selectors import scopes_of
from apps.api.services import create_token
from apps.engine import bid_to_json
from tests.support.factories import make_auction


def secret_of(viewer, scope=None, days=7):
    """A new token's secret, by default with all that the seat allows."""
    scope = Scope(scope) if scope else scopes_of(viewer.seat)[-1]
    return create_token(viewer, "Test", scope, timedelta(days=days))[1]


def token_client(viewer, scope=None):
    return Client(HTTP_AUTHORIZATION=f"Bearer {secret_of(viewer, scope)}")


def new_bid(round, bid, **more):
    return {"round": round, "bids": {"main": bid_to_json(bid)}, **more}


def rollback_auction(**options):
    products = {"North": (4, 4, "80.00"), "South": (3, 3, "80.00")}
    return make_auction("duquesne-dsp-x", products, **options)
