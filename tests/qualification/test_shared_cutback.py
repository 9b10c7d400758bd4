"""A cutback in an auction in which a ruling has split the caps."""

import pytest
from django.urls import reverse
from pytest_django.asserts import assertContains, assertNotContains

from apps import engine
from apps.common.errors import Refused
from apps.qualification.services import conduct
from apps.rounds import selectors
from apps.rounds.models import Phase
from apps.rounds.services import discretion
from tests.support.factories import freeze_auction
from tests.support.play import bid


@pytest.fixture
def trio(process):
    alder, birch, cedar = (process.company(n).register(20) for n in ("Alder", "Birch", "Cedar"))
    with process.change() as change:
        members, shares = [alder.applicant, birch.applicant], {alder.key: 11, birch.key: 9}
        conduct.rule(change, process.segment, members, "split", shares, "One owner.")
    return alder, birch, cedar


@pytest.fixture
def game(process, trio, game_of):
    game = game_of(freeze_auction(process.auction)).open()
    bids = {c.bidder.code: bid({"PSE&G": n}) for c, n in zip(trio, (7, 6, 13), strict=True)}
    game.play(bids, until=Phase.CALCULATING)
    return game


def test_the_pair_keeps_8_between_them_and_the_auction_file_replays_alone(process, trio, game):
    discretion.cut_back(game.manager, 1, "main", engine.Cutback({"PSE&G": 8}), "Thin")
    game.until(Phase.BIDDING)
    (result,) = selectors.published_results(process.segment.pk)
    held = [result.outcomes[c.bidder.code].position.holdings[0].tranches for c in trio]
    assert held == [4, 4, 8]
    assert engine.replay(selectors.auction_file(game.auction)).results["main"] == [result]
    with pytest.raises(Refused, match="your own load cap there is 4"):
        game.bid(trio[0].bidder.code, bid({"PSE&G": 5}))
    report = process.desk.get(reverse("reporting:round", args=[game.auction.slug, 1]))
    assertContains(report, "Birch may hold 4 on PSE&amp;G.")
    desk = f"/a/{game.auction.slug}/"
    assertContains(trio[0].client.get(desk, follow=True), "at most 4")
    assertNotContains(trio[2].client.get(desk, follow=True), "at most 4")


def test_the_manager_previews_the_parts_and_may_choose_others(process, trio, game):
    page = reverse("rounds:cutback", args=[game.auction.slug, 1, process.segment.pk])
    typed = {f"target-{row}": n for row, n in enumerate((8, 15, 8, 2))} | {"reason": "Thin"}
    assertContains(process.desk.post(page, typed), "Its own caps: PSE&amp;G 4", count=2)
    alder, birch = (f"part-{company.bidder.pk}-1" for company in trio[:2])
    assertContains(process.desk.post(page, typed | {alder: 6, birch: 3}), "come to 9")
    assertContains(process.desk.post(page, typed | {alder: 6}), "Its own caps: PSE&amp;G 2")
