"""Opening the websocket on the real ASGI application, without a server."""

from asgiref.sync import async_to_sync
from asgiref.testing import ApplicationCommunicator


def admitted_to_socket(client, path, headers=()):
    from auction_platform.asgi import application

    cookies = "; ".join(f"{name}={morsel.value}" for name, morsel in client.cookies.items())
    scope = {
        "type": "websocket",
        "path": path,
        "query_string": b"",
        "headers": [(b"host", b"127.0.0.1"), (b"cookie", cookies.encode()), *headers],
    }

    async def attempt():
        socket = ApplicationCommunicator(application, scope)
        await socket.send_input({"type": "websocket.connect"})
        answer = await socket.receive_output(30)
        await socket.send_input({"type": "websocket.disconnect", "code": 1000})
        await socket.wait(30)
        return answer["type"] == "websocket.accept"

    return async_to_sync(attempt)()
