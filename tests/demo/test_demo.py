import pytest
from django.urls import reverse

from apps import engine
from apps.practice.demo import building, steering
from apps.practice.demo.designs import DEFAULT, DESIGNS
from apps.practice.models import Robot
from apps.rounds import selectors


@pytest.fixture(autouse=True)
def _in_the_demo(settings, game_of):
    settings.DEMO = True


def test_the_default_auction_is_new_jerseys():
    (terms,) = selectors.auction_file(building.build(DEFAULT))["segments"]
    assert [(p["code"], p["target"], p["load_cap"]) for p in terms["products"]] == [
        ("PSE&G", 28, 13),
        ("JCP&L", 15, 7),
        ("ACE", 8, 3),
        ("RECO", 2, 2),
    ]
    assert (terms["load_cap"], len(terms["bidders"])) == (20, 21)


@pytest.mark.parametrize("name", [name for name in DESIGNS if name != DEFAULT])
def test_robots_play_each_design_to_a_result_that_replays(name):
    auction = building.build(name)
    for _ in range(120):
        steering.move_on(auction)
        auction.refresh_from_db()
        if auction.ended_at:
            break
    assert auction.status == "closed"
    replayed = engine.replay(selectors.auction_file(auction)).results
    for segment in auction.segments.all():
        assert list(selectors.published_results(segment.pk)) == replayed[segment.code]
        assert len(replayed[segment.code]) > 3


def test_entering_as_the_bidder_takes_over_from_its_robot(client):
    auction = building.build(DEFAULT)
    assert "Enter as regulator" in client.get("/").text
    page = client.post(reverse("demo:enter", args=[auction.slug]), {"who": "bidder"}, follow=True)
    assert "The auction has not opened" in page.text
    assert Robot.objects.count() == 20

    move_on = reverse("demo:move_on", args=[auction.slug])
    assert "Review bid" in client.post(move_on, follow=True).text
    assert "Confirm a bid first" in client.post(move_on, follow=True).text
