"""Redis over TLS."""

import os
import shutil

import pytest

from benchmarks.drill.proxy import make_certificate
from benchmarks.stack import HOST, Service, free_port
from tests.operations.test_service import run_in_production
from tests.support import stack

TRY_EACH = """
import asyncio
from channels.layers import get_channel_layer
from auction_platform.celery import app

for attempt in (
    lambda: app.connection_for_write().ensure_connection(max_retries=0),
    lambda: asyncio.run(get_channel_layer().group_send("group", {})),
):
    try:
        attempt()
        print("accepted")
    except Exception as error:
        print("refused" if "certificate verify failed" in str(error) else repr(error))
"""


@pytest.mark.skipif(
    not (stack.PRODUCTION and shutil.which("redis-server")), reason="needs redis-server"
)
def test_celery_and_channels_verify_the_certificate_and_its_name(tmp_path):
    port, (certificate, key) = free_port(), make_certificate(tmp_path)
    command = ["redis-server", "--bind", HOST, "--port", "0", "--tls-port", str(port), "--save", ""]
    command += ["--tls-cert-file", certificate, "--tls-key-file", key, "--tls-auth-clients", "no"]
    redis = Service("redis", command, tmp_path / "log", os.environ, lambda out: "Ready" in out)
    try:
        redis.start()
        for url, outcome in {
            f"rediss://{HOST}:{port}/0": "refused",
            f"rediss://localhost:{port}/0?ssl_ca_certs={certificate}": "refused",
            f"rediss://{HOST}:{port}/0?ssl_ca_certs={certificate}": "accepted",
        }.items():
            done = run_in_production("-c", TRY_EACH, REDIS_URL=url)
            assert done.stdout.splitlines() == [outcome] * 2, done.stderr
    finally:
        redis.kill()
