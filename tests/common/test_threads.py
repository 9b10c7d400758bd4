import asyncio
import io

from apps.common.threads import CHUNK, Threaded

LARGE = bytes(range(256)) * (CHUNK // 100)


def echo(environ, start_response):
    start_response("201 Created", [("X-Path", environ["PATH_INFO"])])
    return io.BytesIO(environ["wsgi.input"].read(int(environ["CONTENT_LENGTH"])))


async def post(application, body, send):
    async def receive():
        return {"type": "http.request", "body": body}

    scope = {"method": "POST", "path": "/x", "query_string": b"", "http_version": "1.1"}
    await application({**scope, "headers": []}, receive, send)


def test_a_reader_that_stalls_holds_no_thread():
    async def scene():
        application, stalled, sent = Threaded(echo, threads=1), asyncio.Event(), []

        async def stall(message):
            stalled.set()
            await asyncio.Future()

        async def read(message):
            sent.append(message)

        slow = asyncio.create_task(post(application, LARGE, stall))
        await stalled.wait()
        await asyncio.wait_for(post(application, LARGE, read), 60)
        slow.cancel()
        return sent

    start, *pieces = asyncio.run(scene())
    assert (start["status"], start["headers"]) == (201, [(b"x-path", b"/x")])
    assert b"".join(piece["body"] for piece in pieces) == LARGE
    assert [piece["more_body"] for piece in pieces] == [True, True, False]
