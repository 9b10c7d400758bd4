"""Every workbook that the demo offers to anyone, opened and searched for figures kept as text."""

import html
import io
import re
from contextlib import suppress
from urllib.parse import urljoin

import pytest
from django.test import Client
from openpyxl import load_workbook

from apps.auctions.locking import locked
from apps.auctions.models import Auction, Role
from apps.auctions.services.freezing import freeze
from apps.files import Unreadable, parse_date, parse_month
from apps.files.numbers import readings, split_unit
from apps.practice.demo import building, steering
from apps.practice.demo.designs import SUPPLIERS
from apps.practice.demo.extras import finished

VARYING = re.compile(r"[0-9a-f-]{36}|(?<=/)[0-9]+")
NOT_PAGES = re.compile(r"\.(pdf|csv|json|ics|txt)$|[?#]|/log/|/record/|/api/")
EVERYWHERE, BY_SEGMENT = "", "(terms|reports|charts|settlement/customer-price)/"
#: A number that is a name: a lottery ticket, or a confirmation ID.
NAMES = ("Ticket", "Confirmation ID")


def offered(user, slug, within):
    """By address, each kind of workbook that links lead this person to."""
    client, waiting, visited = Client(), [f"/a/{slug}/"], set()
    client.force_login(user)
    while waiting:
        path = waiting.pop()
        if (kind := VARYING.sub("*", path)) in visited:
            continue
        visited.add(kind)
        response = client.get(path, follow=True)
        if "xlsx" in path:
            yield path, response.content
        elif "html" in response["Content-Type"]:
            for link in re.findall(r'<a [^>]*href="([^"]+)"', response.text):
                link = urljoin(response.request["PATH_INFO"], html.unescape(link))
                if re.match(f"/a/{slug}/{within}", link) and (
                    "xlsx" in link or not NOT_PAGES.search(link)
                ):
                    waiting.append(link)


def is_figure(text):
    for parse in (parse_date, parse_month):
        with suppress(Unreadable):
            return bool(parse(text.partition(", ")[0] if re.search(r"\d:\d\d", text) else text))
    return bool(readings(split_unit(text)[0]))


def faults(content):
    for sheet in load_workbook(io.BytesIO(content)):
        if re.search(r" \(\d+\)$", sheet.title):
            yield sheet.title, "is told from another only by a number"
        for column in sheet.iter_cols():
            texts = [cell.value for cell in column if isinstance(cell.value, str)]
            for text in [] if set(texts) & set(NAMES) else texts:
                if is_figure(text) or re.search(
                    r"\b\d{4}-\d\d-\d\d\b|(?<![\d,.])(?<!to )1 tranches", text
                ):
                    yield sheet.title, text


def workbooks():
    finished.build()
    both = building.draft("new-jersey", "both")
    with locked(both.pk, building.person(Role.MANAGER)) as change:
        building.add_bidders(change, "new-jersey", SUPPLIERS[:8])
        freeze(change)
    while both.status != Auction.Status.CLOSED:
        steering.move_on(both)
        both.refresh_from_db()
    for role in (Role.MANAGER, Role.BIDDER):
        yield from offered(building.person(role), finished.SLUG, EVERYWHERE)
    yield from offered(building.person(Role.MANAGER), both.slug, BY_SEGMENT)


@pytest.mark.parametrize("text", ["$4,762.43", "10.372 ¢/kWh", "4.25%", "Jan 2027", "2 tranches"])
def test_what_counts_as_a_figure(text):
    assert is_figure(text)
    assert not is_figure(f"Up to {text}")


@pytest.mark.crawl
def test_no_workbook_of_the_demo_holds_a_figure_as_text(db, settings, traveller):
    settings.DEMO = True
    books = list(workbooks())
    assert len(books) > 30
    assert {(VARYING.sub("*", path), *f) for path, book in books for f in faults(book)} == set()
