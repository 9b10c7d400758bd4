import json
from datetime import timedelta
from io import StringIO

import pytest
from django.core.management import call_command
from django.urls import reverse

from apps import engine
from apps.auctions.exporting import export_definition
from apps.auctions.models import Role
from apps.practice import tasks
from apps.practice.models import Simulation
from apps.practice.services import simulations
from apps.practice.simulation.plans import Plan
from apps.practice.simulation.running import RUNS, Simulator
from tests.support.factories import client_of, make_auction, viewer_of


def start(auction, **typed):
    client = client_of(viewer_of(auction, Role.MANAGER))
    url = reverse("practice:simulator", args=[auction.slug])
    shown = {f.name: f.value() for f in client.get(url).context["form"] if f.value() is not None}
    data = shown | {"behaviour": "mixed", "runs": 4} | typed
    return client, client.post(url, data, follow=True)


def finish(simulation):
    while simulations.work_on(simulation.pk):
        pass
    simulation.refresh_from_db()


def test_two_designs_are_compared_in_slices_behind_a_progress_bar(auction, monkeypatch):
    monkeypatch.setattr(simulations, "SLICE_SECONDS", 0)
    client, page = start(auction, **{"starting_price-0-0": "16.5", "cap-0": 3})
    simulation, url = Simulation.objects.get(), page.request["PATH_INFO"]
    assert simulations.work_on(simulation.pk)
    assert 'max="4" value="1"' in client.get(url).text
    finish(simulation)

    plan = Plan.model_validate_json(simulation.plan)
    assert [d.segments[0].bidders["A"] for d in plan.designs] == [6, 3]
    assert RUNS.validate_json(simulation.results) == [Simulator(plan).run(n) for n in range(4)]
    text = client.get(url).text
    assert "Side by side" in text
    assert "These bidders are models" in text
    assert engine.replay(client.get(f"{url}result.json").json()).results["main"][-1].summary.closed
    for form in ("pdf", "xlsx", "csv"):
        assert client.get(f"{url}result.{form}").status_code == 200


def test_a_draft_with_no_bidders_or_prices_uses_model_bidders_and_the_maximum(db):
    draft = make_auction(bidders={}, frozen=False)
    draft.segments.get().products.update(starting_price=None)
    client = client_of(viewer_of(draft, Role.MANAGER))
    page = client.get(reverse("practice:simulator", args=[draft.slug]))
    assert "Give North a starting price" in page.text

    draft.segments.update(maximum_starting_price=18)
    start(draft)
    (design,) = Plan.model_validate_json(Simulation.objects.get().plan).designs
    assert (len(design.segments[0].bidders), design.segments[0].products[0].starting_price) == (
        21,
        18,
    )
    assert not draft.segments.get().products.exclude(starting_price=None)


@pytest.mark.parametrize(
    ("typed", "error"),
    [
        ({"runs": 0}, "from 1 to 2,000"),
        ({"lowest": 95}, "from 95 to 150"),
        ({"load_cap-0-0": 5}, "from 1 to 4"),
        ({"bidders": 1000, "runs": 2000}, "up to 250 runs"),
    ],
)
def test_bad_input_starts_nothing(auction, typed, error):
    assert error in start(auction, **typed)[1].text
    assert not Simulation.objects.exists()


def test_one_runs_at_a_time_and_a_lost_task_is_taken_up(
    auction, django_capture_on_commit_callbacks, monkeypatch, settings
):
    settings.EMBEDDED = True
    start(auction)
    assert "still running" in start(auction)[1].text
    monkeypatch.setattr(tasks, "STALLED_AFTER", timedelta())
    with django_capture_on_commit_callbacks(execute=True):
        tasks.resume_simulations()
    assert Simulation.objects.get().status == "done"


def test_a_run_that_never_closes_fails_with_its_cause(auction, monkeypatch):
    monkeypatch.setattr("apps.practice.simulation.running.MOST_ROUNDS", 1)
    client, page = start(auction)
    finish(Simulation.objects.get())
    assert "Try larger decrements" in client.get(page.request["PATH_INFO"]).text


def test_the_command_reads_the_same_design_from_the_database_and_from_its_export(db, tmp_path):
    auction = make_auction("duquesne-dsp-x", frozen=False, milliseconds_per_minute=30_000)
    auction.segments.update(early_close_rounds=2, early_close_free_percent=10)
    segment = auction.segments.get()
    segment.shared_caps.create(code="Both", load_cap=5).products.set(segment.products.all())
    cap = segment.registrations.first().caps.create(load_cap=1)
    cap.products.set(segment.products.filter(code="South"))
    file = tmp_path / "definition.json"
    file.write_text(export_definition(auction).model_dump_json(), encoding="utf-16")

    def simulate(*source):
        out = StringIO()
        call_command("simulate", *source, "--runs", "2", "--json", stdout=out)
        printed = json.loads(out.getvalue())
        plan = Plan.model_validate(printed["plan"])
        return plan.designs[0].segments, plan.paces, printed["runs"]

    (terms,), paces, _ = stored = simulate("--auction", auction.slug)
    assert terms.bidders == {"A": 6, "B": 6, "C": 4}
    assert paces[0][1].bidding == timedelta(minutes=20)
    assert simulate("--file", str(file)) == stored
