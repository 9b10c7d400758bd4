import pytest
from pytest_django.asserts import assertContains, assertNotContains

from apps.auctions.models import Role
from apps.auctions.services.parties import grant_seat
from apps.common.errors import Refused
from tests.qualification.support import Process
from tests.support.factories import freeze_auction
from tests.support.play import bid


@pytest.fixture
def pair(process):
    """Two registered bidders who then disclose a common owner."""
    pair = [process.company(name).register(15) for name in ("Alder", "Birch")]
    for company in pair:
        tie = {"holder": "Parent", "kind": "holds", "subject": company.applicant, "percent": "25%"}
        company.post("ties", tie)
    return pair


def rule(process, members, outcome, **data):
    query = "&".join(f"member={member.key}" for member in members)
    url = f"{process.url('ruling', process.segment.pk)}?{query}"
    return process.desk.post(url, data | {"outcome": outcome, "reason": "One owner."}, follow=True)


def test_an_association_is_shown_with_its_chain_and_holds_up_the_auction(process, pair):
    page = process.desk.get(process.url("associations"))
    assertContains(page, "Criterion 4")
    assertContains(page, "<li>Parent holds 25% of Birch</li>")
    assertNotContains(pair[0].client.get(process.url("ties")), "Birch")
    tie = pair[0].applicant.ties.get()
    assertContains(pair[0].post("ties", {"remove": tie.pk}), "Only the auction manager")
    with pytest.raises(Refused, match="Alder and Birch are associated"):
        freeze_auction(process.auction)
    rule(process, pair, "independent")
    assert freeze_auction(process.auction).status == "ready"
    assert process.eligibility() == {"Alder": 15, "Birch": 15}


def test_an_associated_company_is_not_registered_without_a_ruling(process):
    process.company("Alder").qualify()
    birch = process.company("Birch").qualify().offer(5)
    tie = {"holder": "alder", "kind": "controls", "subject": "Birch"}
    process.desk.post(process.url("associations"), tie)
    with pytest.raises(Refused, match="Rule on the association of Alder and Birch"):
        birch.accept(2)


def test_the_auction_enforces_a_split_cap(process, pair, game_of):
    alder, birch = pair
    shares = {f"share_{alder.key}": 12, f"share_{birch.key}": 9}
    assertContains(rule(process, pair, "split", **shares), "add up to 21 tranches")
    rule(process, pair, "split", **shares | {f"share_{birch.key}": 8})
    assert process.eligibility() == {"Alder": 12, "Birch": 8}
    game = game_of(freeze_auction(process.auction)).open()
    with pytest.raises(Refused, match="your own load cap there is 5"):
        game.bid(birch.bidder.code, bid({"PSE&G": 6}))
    game.bid(birch.bidder.code, bid({"PSE&G": 5, "JCP&L": 3}))
    game.bid(alder.bidder.code, bid({"PSE&G": 8, "JCP&L": 4}))
    assert process.auction.bids.count() == 2


@pytest.mark.parametrize("outcome", ["one_entity", "excluded"])
def test_a_company_ruled_out_loses_its_registration_until_a_new_ruling(process, pair, outcome):
    alder, birch = pair
    rule(process, pair, outcome, lead=alder.key, excluded=birch.key)
    assert process.eligibility() == {"Alder": 15}
    assert process.auction.seats.get(user=birch.user).role == Role.APPLICANT
    assertContains(birch.client.get(process.url("application")), "does not bid in this segment")
    rule(process, pair, "independent")
    assert process.eligibility() == {"Alder": 15, "Birch": 15}


def test_an_exclusion_during_the_auction_closes_bidding(process, pair, game_of):
    rule(process, pair, "independent")
    game = game_of(freeze_auction(process.auction)).open()
    rule(process, pair, "excluded", excluded=pair[1].key)
    with pytest.raises(Refused, match="ruling on an association"):
        game.bid(pair[1].bidder.code, bid({"ACE": 1}))


def test_a_debarment_bars_here_and_in_the_managers_next_auction_until_lifted(process):
    alder = process.company("Alder").register(5)
    company = alder.applicant.organisation
    data = {"organisation": company.pk, "kind": "debarred", "reason": "It shared the list."}
    data = {f"sanction-{name}": value for name, value in data.items()} | {"action": "sanction"}
    process.desk.post(process.url("sanctions"), data)
    assert "sanction" in alder.bidder.barred_because
    following = Process.open()
    with following.change() as change:
        grant_seat(change, process.manager.user, Role.MANAGER)
    again = following.company(company, alder.user)
    with pytest.raises(Refused, match="sanction"):
        again.apply()
    process.desk.post(process.url("sanctions"), {"lift": alder.applicant.sanctions.get().pk})
    assert not alder.bidder.barred_because
    assert again.apply().part(1).status == "submitted"


def test_a_successor_takes_over_and_its_guarantees_are_reviewed_again(process, clock):
    alder = process.company("Alder").register(5)
    clock.move_to("2027-01-13T15:00Z")

    def substitute(requested_on):
        data = {
            "substitution-organisation": alder.applicant.organisation_id,
            "substitution-successor": "Alder Birch",
            "substitution-requested_on": requested_on,
            "substitution-reason": "A merger.",
        }
        return process.desk.post(process.url("sanctions"), data | {"action": "substitute"})

    assertContains(substitute("2027-01-12"), "before the Part 2 date")
    substitute("2027-01-11")
    assert process.eligibility() == {"Alder Birch": 5}
    assert "fall short" in process.auction.bidders.get().barred_because
    assertContains(alder.client.get(process.url("application")), "Application of Alder Birch")
    assertContains(alder.client.get(process.url("lists")), "List of qualified bidders")
