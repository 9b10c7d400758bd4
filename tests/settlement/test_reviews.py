"""Steps after the close that cannot be taken back are shown before they are taken."""

from django.urls import reverse

from apps.auctions.models import Role
from apps.settlement.models import Decision
from tests.support.factories import client_of
from tests.support.reviews import confirm, pending


def test_the_regulator_reads_what_it_is_about_to_publish(approved):
    client = client_of(approved.viewer(Role.REGULATOR))
    keys = [approved.auction.slug, approved.auction.segments.get().pk]
    url = reverse("settlement:release", args=keys)
    assert 'name="reviewed"' in client.get(url).text
    review = client.post(url, {"parts": ["prices", "winners"], "reviewed": ""})
    assert "final prices; the winners' names" in pending(review).review.consequences[0]
    assert Decision.objects.get().released == []
    confirm(client, review)
    assert Decision.objects.get().released == ["decision", "prices", "winners"]


def test_statements_other_than_those_shown_are_not_issued_unseen(approved):
    url = reverse("settlement:statements", args=[approved.auction.slug])
    answer = client_of(approved.manager).post(url, {"step": "issue", "reviewed": "an older list"})
    assert "the consequences have changed since you read them" in answer.text
