"""The floor for a push: a bare `websockets` server that sends each socket a message of its own."""

import json
import sys
import time

import uvloop
from websockets.asyncio.server import ServerConnection, serve

#: About the size of a bidder's screen.
PADDING = "x" * 13_000


async def main(port: int) -> None:
    async def handle(connection: ServerConnection) -> None:
        async for _ in connection:
            published_at = time.time()
            for number, each in enumerate(server.connections):
                message = {"published_at": published_at, "own": number, "state": PADDING}
                await each.send(json.dumps(message))

    async with serve(handle, "127.0.0.1", port, compression=None) as server:
        await server.serve_forever()


if __name__ == "__main__":
    uvloop.run(main(int(sys.argv[1])))
