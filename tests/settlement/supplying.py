"""Contracts in force: A has one tranche of North, and B three of North and three of South."""

from datetime import date, datetime
from decimal import Decimal

from django.urls import reverse

from apps.settlement.models import Posting
from apps.settlement.selectors.credit import position_of
from apps.settlement.services import contracts, credit, statements
from tests.settlement.support import close, decide, execute, furnished, load, load_market, quote


def rated(symbol, net_worth=800_000_000, **more):
    ratings = {"senior": {"sp": symbol, "fitch": symbol}}
    return {"ratings": ratings, "net_worth": Decimal(net_worth), **more}


def in_force(game):
    """`game.contract` and `game.account` are B's for North."""
    load_market(game.manager)
    decide(close(game))
    game.contract, game.other = execute(game, "B"), execute(game, "A")
    game.account, game.desk = game.contract.account, game.auction.reviewers["North"]
    game.desk.auction.refresh_from_db()
    return game


def supplying(game_of, **options):
    return in_force(game_of(furnished(**options)))


def at(game, moment):
    game.traveller.move_to(datetime.fromisoformat(moment).replace(tzinfo=game.auction.zone))
    return date.fromisoformat(moment[:10])


def post(game, amount, purpose="margin", form="cash", reference="Wire"):
    posting = Posting(purpose=purpose, form=form, amount=Decimal(amount), reference=reference)
    credit.record_posting(game.desk, game.account, posting)
    return posting


def position(game, day):
    game.account.refresh_from_db()
    return position_of(game.account, date.fromisoformat(day))


def bill(game, moment, *rows):
    at(game, moment)
    load(game.manager, "metering", "\n".join(rows))
    return statements.issue(game.manager)


def miss_a_call(game):
    """B, with no credit and its $7.2M posted, is called on 13 July. It is late from the 16th."""
    credit.set_standing(game.desk, game.account, rated("BB"))
    post(game, 7_200_000, "requirement", "letter", "LC-1")
    quote(game.manager, at(game, "2027-07-13 10:00"), 60)
    credit.value_now(game.desk, game.account)
    at(game, "2027-07-16 10:00")
    return game


def bring_into_force(game, contract, signer):
    contract.refresh_from_db()
    contracts.sign(signer, contract, contracts.fingerprint(contract))
    contracts.countersign(game.desk, contract)
    contracts.confirm_security(game.desk, contract)


def address(game, route, *keys):
    return reverse(f"settlement:{route}", args=[game.auction.slug, *keys])
