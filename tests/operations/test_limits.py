"""Input past each stated limit, sent to a real web process whose memory is capped."""

import io
import resource
import socket
import zipfile
from contextlib import ExitStack, suppress

import httpx
import pytest
from django.conf import settings
from django.urls import reverse
from websockets.exceptions import ConnectionClosed
from websockets.sync.client import connect

from apps.auctions.models import Role
from apps.rounds.services import manager
from tests.support.factories import client_of, make_auction, viewer_of
from tests.support.site import answers, free_port, process, product_environment, wait_for

MEMORY_CAP = 700 * 2**20


def swelling_workbook():
    """A megabyte that unpacks to a gigabyte."""
    packed = io.BytesIO()
    with (
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as member,
    ):
        for _ in range(800):
            member.write(b" " * 2**20)
    return packed.getvalue()


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="capping memory needs Linux")
def test_each_is_refused_and_the_site_goes_on(transactional_db):
    auction, port = make_auction(), free_port()
    url, bidder = f"http://127.0.0.1:{port}", client_of(viewer_of(auction, "A"))
    bid_page = reverse("rounds:bid", args=[auction.slug])
    with ExitStack() as running:
        web = running.enter_context(
            process(["manage.py", "serve", "--port", str(port)], product_environment())
        )
        resource.prlimit(web.pid, resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
        wait_for(lambda: answers(url))
        manager.open_auction(viewer_of(auction, Role.MANAGER))
        cookies = {"sessionid": bidder.session.session_key, "csrftoken": "c" * 32}
        http = running.enter_context(
            httpx.Client(
                base_url=url, cookies=cookies, headers={"X-CSRFToken": "c" * 32}, timeout=60
            )
        )

        def declared(length, kind):
            sender = running.enter_context(socket.create_connection(("127.0.0.1", port), 60))
            sender.sendall(
                f"POST {bid_page} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: {kind}\r\n"
                f"Content-Length: {length}\r\n\r\n".encode()
            )
            return sender

        assert b" 413 " in declared(1_000_001, "application/x-www-form-urlencoded").recv(99)
        assert b" 413 " in declared(10**12, "multipart/form-data; boundary=x").recv(99)
        assert http.post(bid_page, content=(b"x" * 65_536 for _ in range(20))).status_code == 413
        assert http.post(bid_page, data={f"f{n}": "" for n in range(10_001)}).status_code == 400

        upload = http.post(
            reverse("tools:upload_bid", args=[auction.slug]),
            files={"file": ("bid.xlsx", swelling_workbook())},
        )
        assert "50 MB" in upload.text

        headers = {"Cookie": f"sessionid={cookies['sessionid']}"}
        with connect(
            f"ws://127.0.0.1:{port}/a/{auction.slug}/socket/", additional_headers=headers
        ) as live:
            live.send("x" * 4097)
            with suppress(ConnectionClosed):
                for _ in range(5):
                    live.recv(60)
        assert live.close_code == 1009

        # Senders who stall hold no thread.
        for _ in range(3 * settings.WEB_THREADS):
            declared(100, "application/x-www-form-urlencoded")
        assert "Review bid" in http.get(bid_page).text
