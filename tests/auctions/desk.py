"""A manager at the set-up pages."""

import json
from html.parser import HTMLParser

from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from apps.auctions.models import Role
from apps.audit.models import LogEntry
from tests.support.factories import client_of, viewer_of


class FormValues(HTMLParser):
    """What a browser would send from a page's controls, untouched."""

    def __init__(self, html):
        super().__init__()
        self.values, self.select = {}, None
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self.select = given["name"]
        elif tag == "option" and self.select:
            if "selected" in given or self.select not in self.values:
                self.values[self.select] = given["value"]
        elif tag == "input" and given.get("type") == "checkbox":
            if "checked" in given:
                self.values.setdefault(given["name"], []).append(given.get("value", "on"))
        elif tag == "input" and given.get("type") != "file":
            self.values[given["name"]] = given.get("value", "")

    def handle_endtag(self, tag):
        if tag == "select":
            self.select = None


def submit(client, url, **typed):
    """Open the page, change these controls and submit. Returns the errors by field."""
    response = client.post(url, FormValues(client.get(url).text).values | typed)
    if response.status_code == 302:
        return {}
    form = response.context["form"]
    errors = {name: " ".join(found) for name, found in form.errors.items()}
    for band in getattr(form, "bands", ()):
        errors |= {band.add_prefix(name): " ".join(found) for name, found in band.errors.items()}
    assert errors
    return errors


class Desk:
    def __init__(self, auction):
        self.auction = auction
        self.viewer = viewer_of(auction, Role.MANAGER)
        self.client = client_of(self.viewer)

    @property
    def segment(self):
        return self.auction.segments.first()

    def product(self, code="North"):
        return self.segment.products.get(code=code)

    def url(self, page, *rows):
        keys = [getattr(row, "pk", row) for row in rows]
        return reverse(f"auctions:{page}", args=[self.auction.slug, *keys])

    def get(self, page, *rows):
        return self.client.get(self.url(page, *rows))

    def submit(self, page, /, *rows, **typed):
        return submit(self.client, self.url(page, *rows), **typed)

    def preview(self, url, content, **options):
        return self.client.post(url, {"file": SimpleUploadedFile("table", content), **options})

    def upload(self, url, content, **options):
        """Preview the file, and import it if that is offered. Returns the problems."""
        response = self.preview(url, content, **options)
        if "problems" not in response.context:
            response = self.client.post(url, {"rows": response.context["rows"]})
        return [] if response.status_code == 302 else list(map(str, response.context["problems"]))

    def logged(self, kind):
        entries = LogEntry.objects.filter(chain=self.auction.pk, kind=kind)
        return [json.loads(entry.body)["data"] for entry in entries]
