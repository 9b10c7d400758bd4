"""Bid in every round, and leave a product when its price falls below your cost.

    AUCTION_TOKEN=cap_... python bidder.py http://127.0.0.1:8000 North=4@14.100 South=2@14.350

That offers 4 tranches of North down to a price of 14.100. Try it in a mock auction first.
"""

import json
import os
import sys
import time
import urllib.error
import urllib.request
import uuid
from decimal import Decimal

SITE, TOKEN = sys.argv[1].rstrip("/"), os.environ["AUCTION_TOKEN"]
PLAN = {}
for argument in sys.argv[2:]:
    code, _, offer = argument.partition("=")
    count, _, cost = offer.partition("@")
    PLAN[code] = int(count), Decimal(cost)


def call(path, body=None):
    """Every try has the same key, so a bid whose answer was lost is not placed twice."""
    headers = {
        "Authorization": f"Bearer {TOKEN}",
        "Content-Type": "application/json",
        "Idempotency-Key": str(uuid.uuid4()),
    }
    data = json.dumps(body).encode() if body else None
    request = urllib.request.Request(f"{SITE}/api/v1/{path}", data, headers)
    while True:
        try:
            with urllib.request.urlopen(request, timeout=10) as response:
                return json.load(response)
        except urllib.error.HTTPError as error:
            if error.code == 409:  # the clock moved on, or a colleague bid first
                return None
            if error.code != 429 and error.code < 500:
                sys.exit(json.load(error)["error"]["message"])
            time.sleep(int(error.headers.get("Retry-After", 1)))
        except OSError as error:
            print(f"Trying again: {error}", file=sys.stderr)
            time.sleep(1)


def decide(segment, position):
    bid = {"tranches": {}, "withdrawals": {}}
    for product in segment["products"]:
        code = product["code"]
        count, cost = PLAN.get(code, (0, 0))
        if segment["round"] > 1:
            count = sum(
                held["tranches"]
                for held in position["holdings"]
                if held["product"] == code and held["kind"] in ("going", "rolled_back")
            )
        if Decimal(product["price"]) < cost and (product["ticked"] or segment["round"] == 1):
            if count and product["ticked"] and segment["mechanism"] == "exit_price":
                exit_price = min(cost, Decimal(product["previous_price"]))
                bid["withdrawals"][code] = {"tranches": count, "exit_price": str(exit_price)}
            count = 0
        bid["tranches"][code] = count
    return bid


auction = "auctions/" + call("token/")["auction"]["slug"]
while True:
    state = call(f"{auction}/state/")["state"]
    clock, own = state["clock"], state["own"]
    if clock["phase"] in ("closed", "cancelled", "left"):
        break
    if own["barred_because"]:
        sys.exit(own["barred_because"])
    if own["must_bid"] and not own["bid"] and not clock["time_out"]:
        bids = {
            segment["code"]: decide(segment, mine["position"])
            for segment in state["segments"]
            if (mine := own["segments"].get(segment["code"]))
            and mine["position"]["eligibility"]
            and not segment["closed"]
        }
        body = {"round": clock["round"], "bids": bids, "replaces": ""}
        if receipt := call(f"{auction}/bids/", body):
            print(f"Round {receipt['round']}: confirmed as {receipt['confirmation_id']}")
    time.sleep(0.5)

print(clock["label"])
for mine in own["segments"].values():
    for won in mine["won"]:
        print(f"Won {won['tranches']} of {won['product']} at {won['price']}")
