"""A foreign company's papers, and instruments that go back."""

import pytest
from pytest_django.asserts import assertContains

from apps.auctions.models import Role
from apps.common.errors import Refused
from apps.qualification.jurisdictions import is_domestic
from apps.qualification.selectors.security import assessment
from apps.qualification.services import conduct, foreign, instruments, reviewing
from apps.rounds.services import manager
from apps.settlement import qualified
from apps.settlement.models import Account
from apps.settlement.services import decisions, reminders
from tests.qualification.support import NOW, Process, pdf
from tests.settlement.support import decide
from tests.support.factories import client_of, freeze_auction, seat_person
from tests.support.play import START, bid


def threshold(company):
    company.applicant.refresh_from_db()
    return assessment(company.applicant, company.segment, 5)[1].threshold


def test_where_a_company_was_formed():
    at_home = "Delaware|de|State of New York, U.S.A.|Wilmington, Delaware|Washington, D.C.|USA"
    abroad = "Canada|Ontario, CA|Munich, DE|Tbilisi, Georgia|Puerto Rico|US Virgin Islands|Jersey|?"
    assert all(map(is_domestic, [*at_home.split("|"), "Georgia", "Delaware (US)"]))
    assert not any(map(is_domestic, abroad.split("|")))


def test_a_foreign_applicant_has_no_threshold_until_its_papers_are_accepted(process):
    alder = process.company("Alder").qualify(incorporated_in="Ontario, Canada")
    assert threshold(alder) == 0
    account = Account(supplier=alder.applicant.organisation)
    assert qualified.copy_standing(process.auction, account)
    assert account.net_worth == 0
    with pytest.raises(Refused, match="letter of reference is \\$9,500,000 short"):
        alder.offer(5)
    assertContains(alder.post("send_paper", {"paper": pdf("opinion.exe")}), "one of these types")
    assertContains(alder.post("send_paper", {"paper": pdf("opinion.pdf")}), "Sent so far")

    reviewer = client_of(seat_person(process.auction, Role.CREDIT_REVIEWER))
    url = process.url("decide_papers", process.segment.pk, alder.key)
    page = reviewer.post(url, {"party": "Alder", "paper": ["opinion"]}, follow=True)
    assertContains(page, "all four papers")
    assertContains(page, "opinion.pdf")
    reviewer.post(url, {"party": "Alder", "paper": list(foreign.PAPERS)})
    assert threshold(alder) == 128_000_000
    alder.submit(2, alder.part2_data(5)).accept(2)
    reviewer.post(url, {"party": "Alder", "withdraw": ""})
    assert "fall short" in alder.bidder.barred_because


def test_a_foreign_guarantor_needs_papers_and_a_reviewer_can_correct_a_place(process):
    birch = process.company("Birch").qualify(guarantor="Parent", guarantor_incorporated_in="Spain")
    cedar = process.company("Cedar").qualify(incorporated_in="Deleware")
    assert (threshold(birch), threshold(cedar)) == (0, 0)
    version = cedar.part(1).accepted
    with process.change() as change:
        foreign.decide(change, birch.part(1).accepted, "Parent", True)
        figures = version.answers["credit"] | {"incorporated_in": "Delaware"}
        reviewing.correct_credit(change, version, figures, "A slip.")
    assert (threshold(birch), threshold(cedar)) == (128_000_000, 128_000_000)


def test_the_manager_releases_an_instrument_once_its_company_cannot_register(process, clock):
    alder, birch, cedar = (process.company(n).qualify() for n in ("Alder", "Birch", "Cedar"))
    posted = [company.guarantee(500_000) for company in (alder, birch, cedar)]
    urls = [process.url("release_instrument", instrument.pk) for instrument in posted]
    assertContains(process.desk.post(urls[0], follow=True), "is not free")
    alder.post("withdraw", None, process.segment.pk)
    assertContains(process.desk.get(process.url("credit")), "Instruments to release")
    process.desk.post(urls[0])
    assertContains(alder.client.get(process.url("application")), "Released: Letter of credit")
    with pytest.raises(Refused, match="has been released"), process.change() as change:
        instruments.decide(change, posted[0], True)

    clock.move_to("2027-01-13T15:00Z")
    with process.change() as change:
        conduct.sanction(change, cedar.applicant.organisation, "forfeiture", None, "Collusion")
    for url in urls[1:]:
        process.desk.post(url)
    assert [
        company.applicant.organisation.instruments.get().status for company in (birch, cedar)
    ] == ["released", "accepted"]


@pytest.mark.parametrize("ending", ["decided", "cancelled"])
def test_the_rest_go_back_with_the_result_and_not_at_the_close(game_of, traveller, ending):
    traveller.move_to(NOW)
    process = Process.open()
    alder = process.company("Alder").register(2)
    process.company("Birch").qualify().guarantee(500_000)
    traveller.move_to(START)
    game = game_of(freeze_auction(process.auction)).open()

    def statuses():
        return dict(process.auction.instruments.values_list("organisation__name", "status"))

    if ending == "decided":
        game.play({alder.bidder.code: bid({"ACE": 2})})
        decisions.bring_up_to_date(game.auction)
        assert statuses()["Birch"] == "accepted"
        decide(game, approve=False)
    else:
        manager.cancel_auction(game.manager, "A storm")
        reminders.remind(game.auction)
    assert statuses() == {"Alder": "accepted", "Birch": "released"}
