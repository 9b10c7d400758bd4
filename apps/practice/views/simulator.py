import json
from uuid import UUID

from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from apps.auctions import downloads
from apps.auctions.access import Viewer, allow
from apps.auctions.models import Role
from apps.common.background import defer
from apps.common.errors import Refused
from apps.common.forms import refusal_shown
from apps.files import Document
from apps.practice import tasks
from apps.practice.forms import SimulationForm
from apps.practice.models import Simulation
from apps.practice.selectors import design_terms
from apps.practice.services import simulations
from apps.practice.simulation.plans import Plan
from apps.practice.simulation.report import CAVEAT, report
from apps.practice.simulation.running import RUNS, Simulator


@allow(Role.MANAGER)
def simulator(request: HttpRequest, viewer: Viewer) -> HttpResponse:
    auction, form, obstacle = viewer.auction, None, ""
    try:
        form = SimulationForm(request.POST or None, auction, design_terms(auction))
    except Refused as refusal:
        obstacle = refusal.message
    if form is not None and form.is_valid():
        with refusal_shown(form):
            started = simulations.create(viewer, form.plan())
            defer(tasks.simulate, str(started.pk))
            return redirect("practice:simulation", auction.slug, started.pk)
    earlier = auction.simulations.defer("plan", "results").select_related("author")
    context = {"form": form, "obstacle": obstacle, "earlier": earlier, "caveat": CAVEAT}
    return render(request, "practice/simulator.html", context)


@allow(Role.MANAGER)
def simulation(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    found = get_object_or_404(viewer.auction.simulations, pk=key)
    document = _document(found) if found.status == Simulation.Status.DONE else None
    return render(request, "practice/simulation.html", {"simulation": found, "document": document})


@allow(Role.MANAGER)
@require_POST
def delete(request: HttpRequest, viewer: Viewer, key: UUID) -> HttpResponse:
    viewer.auction.simulations.filter(pk=key).delete()
    return redirect("practice:simulator", viewer.auction.slug)


@allow(Role.MANAGER)
def download(request: HttpRequest, viewer: Viewer, key: UUID, form: str) -> HttpResponse:
    found = get_object_or_404(viewer.auction.simulations, pk=key)
    if found.status != Simulation.Status.DONE:
        raise Http404
    if form != "json":
        return downloads.confidential_download(viewer, _document(found), "simulation", form)
    name = "simulated-run.json"
    downloads.log_download(viewer, name)
    content = json.dumps(Simulator(Plan.model_validate_json(found.plan)).auction_file())
    return downloads.attachment(viewer.auction, name, content.encode(), "application/json")


def _document(found: Simulation) -> Document:
    return report(Plan.model_validate_json(found.plan), RUNS.validate_json(found.results))
