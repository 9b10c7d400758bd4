"""The probes answer in time, and a silent subscription is replaced."""

import asyncio
import time

import httpx
import pytest
from channels.layers import InMemoryChannelLayer

from apps.auctions import notify
from apps.operations import echo, probes
from apps.rounds import pulse


async def hang(scope, receive, send):
    await asyncio.sleep(60)


def answering(status):
    async def application(scope, receive, send):
        await send({"type": "http.response.start", "status": status, "headers": []})
        await send({"type": "http.response.body", "body": b""})

    return application


def get(application, path, **headers):
    async def ask():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(application)) as client:
            return await client.get(f"http://localhost{path}", headers=headers)

    return asyncio.run(ask())


@pytest.mark.parametrize("path", ["/healthz", "/readyz", "/metrics"])
def test_a_probe_waits_neither_for_pages_nor_long_for_the_database(path, monkeypatch):
    assert get(probes.Probes(hang, answering(200)), path).status_code == 200
    monkeypatch.setattr(probes, "PATIENCE_SECONDS", 0.01)
    assert get(probes.Probes(hang, hang), path).status_code == 503


def test_a_process_whose_pulse_is_stale_is_unhealthy_until_it_beats(db, client, monkeypatch):
    monkeypatch.setattr(pulse, "own", pulse.WebPulse())
    application = probes.Probes(hang, answering(200))
    pulse.own.beat([])
    with monkeypatch.context() as later:
        later.setattr(time, "monotonic", lambda real=time.monotonic: real() + 3.1)
        assert get(application, "/healthz").status_code == 503
        assert client.get("/readyz").status_code == 503
        pulse.own.beat([])
        assert get(application, "/healthz").status_code == 200


def test_only_the_doctor_is_told_how_its_request_arrived():
    application = probes.Probes(answering(404), hang)
    assert get(application, echo.PATH, **{echo.HEADER: echo.token()}).json()["host"] == "localhost"
    assert get(application, echo.PATH).status_code == 404
    assert get(application, echo.PATH, **{echo.HEADER: f"{echo.token()}x"}).status_code == 404


def test_a_subscription_that_hears_nothing_is_made_afresh(monkeypatch):
    class Cut(InMemoryChannelLayer):
        is_cut = True

        async def send(self, channel, message):
            if not self.is_cut:
                await super().send(channel, message)

        async def flush(self):
            self.is_cut = False
            await super().flush()

    async def listen():
        heard = []
        listening = asyncio.create_task(notify.listen(lambda *change: heard.append(change)))
        async with asyncio.timeout(30):
            while not heard:
                await layer.group_send(notify.GROUP, {"auction": "a", "audiences": ["staff"]})
                await asyncio.sleep(0.05)
        listening.cancel()
        return heard[0]

    layer = Cut()
    monkeypatch.setattr(notify, "get_channel_layer", lambda: layer)
    monkeypatch.setattr(notify, "ECHO_SECONDS", 0.05)
    assert asyncio.run(listen()) == ("a", "staff")
