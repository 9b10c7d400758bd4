"""Whole results, for the viewers to whom `visibility` gives their keys."""

from functools import lru_cache
from uuid import UUID

from apps.auctions.access import Viewer
from apps.reporting.course import Course, Stage, stage_of
from apps.reporting.models import MarketEstimate
from apps.rounds import store
from apps.rounds.models import Outcome, Result
from apps.rounds.visibility import sees_everything
from apps.rounds.visibility.reports import result_keys


def courses(viewer: Viewer) -> list[Course]:
    return [
        Course(segment.name, segment.terms, [_stage(key) for key in keys])
        for segment, keys in result_keys(viewer)
    ]


def rulebook_titles(viewer: Viewer) -> dict[str, str]:
    return {segment.code: segment.rulebook_title for segment in viewer.auction.segments.all()}


def estimates(viewer: Viewer) -> list[MarketEstimate]:
    if not sees_everything(viewer):
        return []
    found = MarketEstimate.objects.filter(product__segment__auction=viewer.auction)
    return list(found.select_related("product__segment"))


@lru_cache(maxsize=600)
def _stage(key: UUID) -> Stage:
    """A published result never changes, so a monitor's next look reads only the new round.

    This goes round `store.load_result`, whose small cache holds the results that bids need.
    """
    summary = Result.objects.values_list("summary", flat=True).get(pk=key)
    outcomes = Outcome.objects.filter(result=key).values_list("bidder_code", "data")
    return stage_of(store.assemble(summary, outcomes))
