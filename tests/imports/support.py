"""A person at the import pages, who sees and sends what a browser would."""

import html
import re
from pathlib import Path

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.settlement.importers import importers_for
from tests.auctions.desk import FormValues
from tests.support.factories import client_of

FILES = Path(__file__).parent / "files"
CONTRACTS = "Auction,Supplier,Product,Tranches,Tranche size (%),Price,Supply starts,Supply ends\n"
MAPLE = CONTRACTS + "2025,Maple Power,ACE,2,5,10,2025-06-01,2028-05-31"


def sample(name):
    return (FILES / name).read_bytes()


class Page:
    def __init__(self, client, url, response):
        self.client, self.url, self.response = client, url, response
        self.context = response.context
        self.words = " ".join(html.unescape(re.sub(r"<[^>]+>", " ", response.text)).split())

    @property
    def problems(self):
        return [str(problem) for problem in self.context.get("problems") or []]

    def press(self, **changed):
        sent = FormValues(self.response.text).values | changed
        return Page(self.client, self.url, self.client.post(self.url, sent, follow=True))

    def choose(self, choices):
        return self.press(again="1", **choices)

    def confirm(self):
        assert self.problems == []
        done = self.press()
        assert done.response.redirect_chain, done.words
        return done

    def undo(self):
        return self.press(undo=self.context["last"].pk)


class Clerk:
    def __init__(self, viewer):
        self.viewer, self.auction, self.client = viewer, viewer.auction, client_of(viewer)

    def url(self, table):
        slug = self.auction.slug
        if table == "products":
            return reverse(
                "auctions:import_products", args=[slug, self.auction.segments.first().pk]
            )
        if table == "bidders":
            return reverse("auctions:import_bidders", args=[slug])
        return reverse("settlement:import", args=[slug, table])

    def open(self, table):
        return Page(self.client, self.url(table), self.client.get(self.url(table)))

    def preview(self, table, content):
        content = content.encode() if isinstance(content, str) else content
        sent = {"file": SimpleUploadedFile("table", content), "preview": "1"}
        return Page(self.client, self.url(table), self.client.post(self.url(table), sent))

    def load(self, table, content):
        return self.preview(table, content).confirm()

    def stored(self, table, *keys):
        """These columns of what is on file, as text without a figure's padding."""
        rows = importers_for(self.viewer)[table].rows()
        return [tuple(_plain(row[key]) for key in keys) for row in rows]


def _plain(value):
    if hasattr(value, "normalize"):
        return f"{value.normalize():f}"
    return None if value is None else str(getattr(value, "code", value))
