"""Two auctions bear on each other only through a manager who runs both."""

from datetime import date

import pytest

from apps.accounts.models import Organisation
from apps.auctions.locking import locked
from apps.auctions.models import Product, Role
from apps.auctions.services.parties import grant_seat, set_suspended
from apps.qualification.selectors.conduct import is_barred
from apps.qualification.services import conduct
from tests.qualification.support import DATES, NOW, Process
from tests.support.factories import client_of, seat_person


@pytest.fixture(autouse=True)
def during_part_1(db, traveller):
    traveller.move_to(NOW)


@pytest.mark.parametrize(
    ("link", "barred"),
    [("runs both", True), ("suspended", False), ("only invited", False), ("one utility", False)],
)
def test_how_far_a_debarment_reaches(link, barred):
    x, y = Process.open(), Process.open()
    applicant = y.company("Alder").applicant
    if link == "one utility":
        Product.objects.update(utility=Organisation.objects.create(name="Utility"))
    elif link == "only invited":
        with locked(x.auction.pk, y.manager.user) as change:
            grant_seat(change, y.manager.user, Role.MANAGER)
    else:
        with y.change() as change:
            seat = grant_seat(change, x.manager.user, Role.MANAGER)
            if link == "suspended":
                set_suspended(change, seat, True, "Left the firm")
    with x.change() as change:
        conduct.sanction(change, applicant.organisation, "debarred", None, "Because.")
    assert is_barred(applicant) == barred


def test_a_part_1_carries_over_only_for_someone_who_sits_for_the_company_in_both():
    spring = Process.open("duquesne-dsp-x")
    alder = spring.company("Alder").qualify()
    company = alder.applicant.organisation
    autumn = Process.open("duquesne-dsp-x", dates=DATES | {"auction_starts_on": date(2027, 9, 13)})
    with autumn.change() as change:
        grant_seat(change, spring.manager.user, Role.MANAGER)
    again = autumn.company(company, alder.user)
    newcomer = client_of(seat_person(autumn.auction, Role.APPLICANT, company))
    url = autumn.url("carry_over", autumn.segment.pk)
    assert url not in newcomer.get(autumn.url("application")).text
    newcomer.post(url)
    assert not again.applicant.attachments.exists()
    again.client.post(url)
    assert again.applicant.attachments.exists()
