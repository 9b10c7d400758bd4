"""The closing report lists what was decided, and nothing else."""

from decimal import Decimal

import pytest
from django.urls import reverse

from apps.auctions.locking import locked
from apps.auctions.models import Role
from apps.auctions.models.parties import UNCERTIFIED
from apps.auctions.services.bidders import change_bidder
from apps.auctions.services.parties import bar_bidder
from apps.qualification.services import applying, conduct
from apps.reporting import documents
from apps.reporting.decisions import decisions
from apps.rounds.models import Phase
from apps.rounds.services import discretion, manager
from tests.qualification.support import NOW, Process
from tests.reporting.support import get, rows, words
from tests.support.factories import freeze_auction, make_auction, viewer_of
from tests.support.play import LAST_ROUND, ROUND_ONE


def listed(game):
    report = documents.closing_report(game.viewer(Role.REGULATOR))
    return [(row[2], row[4]) for row in rows(report, "Decisions")]


def test_an_ordinary_registration_is_no_decision_and_no_bar(db, traveller):
    traveller.move_to(NOW)
    process = Process.open()
    alder, birch, _ = (process.company(name).register(5) for name in ("Alder", "Birch", "Elm"))
    process.company("Cedar").qualify().offer(5).accept(2)
    with locked(process.auction.pk, birch.user) as change:
        applying.withdraw(change, birch.applicant, process.segment)
    freeze_auction(process.auction)
    assert decisions(process.manager) == []
    for route in ("rounds:console", "auctions:bidders"):
        page = process.desk.get(reverse(route, args=[process.auction.slug])).text
        assert "Last certification pending" in page
        assert "Barred" not in page
    with process.change() as change:
        conduct.sanction(change, alder.applicant.organisation, "barred", None, "It colluded.")
    kinds = [line.kind for line in decisions(process.manager)]
    assert kinds == ["sanction.imposed", "bidder.barred"]


def test_the_first_releases_log_is_read_for_what_happened(game_of):
    auction = make_auction(frozen=False)
    with locked(auction.pk, viewer_of(auction, Role.MANAGER).user) as change:
        for code, reasons in {"A": [UNCERTIFIED, ""], "B": ["Short.", UNCERTIFIED, ""]}.items():
            for why in reasons:
                change.log("bidder.barred" if why else "bidder.admitted", bidder=code, why=why)
    game = game_of(freeze_auction(auction)).open().play(ROUND_ONE).play(LAST_ROUND)
    assert listed(game) == [
        ("Bidder barred", "Bidder: Supplier B; reason: Short."),
        ("Bidder admitted again", "Bidder: Supplier B"),
    ]
    assert "Last certification pending" in get(game, Role.MANAGER, "log", words="Supplier A").text


def test_a_decision_names_the_company_that_had_the_code_then(game_of):
    auction = make_auction(frozen=False)
    first, second = auction.bidders.filter(code__in="AB")
    with locked(auction.pk, None) as change:
        bar_bidder(change, first, "Late.")
        for bidder, code in ((first, "Z"), (second, "A"), (first, "B")):
            bidder.code = code
            change_bidder(change, bidder, {})
        bar_bidder(change, first, "")
    game = game_of(freeze_auction(auction)).open().play(ROUND_ONE).play(LAST_ROUND)
    assert [details[:18] for _, details in listed(game)] == ["Bidder: Supplier A"] * 2


def test_repeated_decisions_are_folded_and_lose_no_reason(game):
    game.play(ROUND_ONE, until=Phase.CALCULATING)
    for price, reason in (("14.400", "First"), ("14.400", "First"), ("14.500", "Second")):
        discretion.override(game.manager, 1, "main", {"North": Decimal(price)}, reason)
    manager.hurry(game.manager, 1, Phase.CALCULATING)
    game.until(Phase.BIDDING)
    game.play(LAST_ROUND, until=Phase.CALCULATING)
    manager.hurry(game.manager, 2, Phase.CALCULATING)
    (override, details), (hurried, rounds) = listed(game)
    assert (override, hurried) == ("Price override", "Phase ended early")
    assert details.count("First") == 1
    assert details.index("Second") < details.index("3 times in all") < details.index("14.400")
    assert rounds.endswith("rounds: 1, 2")


@pytest.mark.parametrize("edited", [True, False])
def test_an_edited_rulebook_is_marked_as_on_terms(game_of, edited):
    auction = make_auction(frozen=False)
    if edited:
        auction.segments.update(rulebook_data=auction.segments.get().rulebook_data | {"name": "x"})
    game = game_of(freeze_auction(auction)).open().play(ROUND_ONE).play(LAST_ROUND)
    regulator = game.viewer(Role.REGULATOR)
    for report in (documents.closing_report(regulator), documents.round_report(regulator, 1)):
        assert (", edited" in words(report)) == edited
