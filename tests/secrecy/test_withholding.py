"""Withholding from the regulator covers all of the bidding, and nothing else."""

from datetime import timedelta

from django.urls import reverse

from apps.auctions.models import Role
from apps.qualification.services import conduct
from apps.rounds.services import manager
from tests.api.support import token_client
from tests.qualification.support import NOW, Process
from tests.support.factories import client_of, freeze_auction, make_auction, viewer_of


def test_a_time_outs_reason_is_withheld(game_of):
    game = game_of(make_auction(withhold_from_regulator=True)).open()
    manager.call_time_out(game.manager, timedelta(minutes=5), "Cedar has lost its line")

    def answers(who):
        viewer, slug = game.viewer(who), game.auction.slug
        pages = ("state", "schedule", "messages")
        found = [client_of(viewer).get(reverse(f"rounds:{name}", args=[slug])) for name in pages]
        found.append(token_client(viewer).get(f"/api/v1/auctions/{slug}/state/"))
        assert {each.status_code for each in found} == {200}
        return "".join(each.text for each in found)

    monitor = reverse("rounds:monitor", args=[game.auction.slug])
    shown = answers(Role.REGULATOR) + client_of(game.viewer(Role.REGULATOR)).get(monitor).text
    assert "Time-out" in shown
    assert "Cedar" not in shown
    assert "Cedar" in answers("A")


def test_qualification_is_not_withheld_but_prices_and_later_reasons_are(game_of, traveller):
    traveller.move_to(NOW)
    process = Process.open(withhold_from_regulator=True)
    alder, _ = (process.company(name).register(5) for name in ("Alder", "Birch"))
    company = alder.applicant.organisation
    process.release("prices")
    with process.change() as change:
        conduct.add_tie(change, None, "Holding Co", "controls", "Alder")
        conduct.sanction(change, company, "other", None, "It was late.")
    game = game_of(freeze_auction(process.auction))
    game.wait(60)
    game.open()
    with process.change() as change:
        conduct.sanction(change, company, "other", None, "It bid 5 at 15.000.")

    regulator = client_of(viewer_of(process.auction, Role.REGULATOR))
    urls = [process.url(name) for name in ("queue", "credit", "associations", "sanctions", "lists")]
    urls += [
        process.url("review", alder.part(2).pk),
        process.url("submission", alder.part(1).accepted_id),
        process.url("credit_file", process.segment.pk, alder.key),
    ]
    pages = [regulator.get(url).text for url in urls]
    assert all("Alder" in page for page in pages)
    assert "It was late." in pages[3]
    assert "15.000" not in "".join(pages)
    assert all("15.000" in process.desk.get(url).text for url in urls[3:5])
