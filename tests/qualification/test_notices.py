"""Nothing confidential leaves before the manager has seen what goes to whom."""

from decimal import Decimal

from pytest_django.asserts import assertContains

from apps.accounts.models import Organisation
from apps.auctions.services.parties import register_bidder
from apps.common.models import Mail
from apps.qualification.models import Release
from apps.qualification.services.releases import is_due
from tests.support.reviews import confirm, pending


def preview(process, kind):
    url = process.url("release", process.segment.pk)
    return process.desk.post(url, {"kind": kind, "reviewed": ""})


def prices(process, price, *kinds):
    key = process.segment.pk
    typed = {f"{key}-{product.pk}": price for product in process.segment.products.all()}
    return typed | {f"{key}-send": kinds, "send": ""}


def test_a_list_that_has_changed_since_its_preview_is_not_sent(process):
    process.company("Alder").apply().accept(1)
    assertContains(process.desk.get(process.url("queue")), 'name="reviewed" value=""')
    first = preview(process, "qualified")
    assertContains(first, "It goes to 1 company: Alder")
    process.company("Birch").apply().accept(1)
    answer = confirm(process.desk, first)
    assertContains(answer, "It goes to 2 companies: Alder; Birch")
    assert not Release.objects.exists()
    confirm(process.desk, answer)
    assert Release.objects.get().content == {"names": ["Alder", "Birch"]}


def test_a_list_that_leaves_out_an_undecided_company_needs_a_second_look(process):
    process.company("Alder").apply().accept(1)
    process.company("Birch").apply()
    answer = preview(process, "qualified")
    assert pending(answer).review.warnings == ["Part 1 for Main is still undecided for: Birch"]
    assert not Release.objects.exists()


def test_the_registered_list_waits_for_a_company_that_has_time_to_offer(process):
    with process.change() as change:
        register_bidder(change, Organisation.objects.create(name="Cedar"), {process.segment: 1})
    assert not is_due(process.segment, "registered")
    process.company("Alder").register(5)
    assert is_due(process.segment, "registered")
    process.company("Birch").apply().accept(1)
    assert not is_due(process.segment, "registered")
    warnings = pending(preview(process, "registered")).review.warnings
    assert warnings == ["Part 2 for Main is still undecided for: Birch"]


def test_prices_are_set_and_sent_with_the_list_after_one_preview(process):
    alder = process.company("Alder").register(5)
    form = prices(process, "16.125", "registered", "prices")
    shown = process.desk.post(process.url("notices"), form)
    assertContains(shown, "PSE&amp;G 16.125")
    assertContains(shown, "total initial eligibility, 5 tranches")
    assert process.segment.products.first().starting_price == 15
    mailed = Mail.objects.filter(to=alder.user.email)
    before = mailed.count()
    confirm(process.desk, shown)
    assertContains(alder.client.get(process.url("lists")), "16.125", 4)
    assert mailed.count() == before + 1


def test_prices_can_be_saved_unsent_and_a_missing_one_stops_the_sending(process):
    process.company("Alder").register(5)
    answer = process.desk.post(process.url("notices"), prices(process, "", "prices"))
    assertContains(answer, "has no starting price")
    form = prices(process, "16.5", "prices")
    del form["send"]
    process.desk.post(process.url("notices"), form)
    assert process.segment.products.first().starting_price == Decimal("16.5")
    assert not Release.objects.filter(kind="prices").exists()
