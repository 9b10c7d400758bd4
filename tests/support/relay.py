"""A network on loopback between a browser and the site, which can be made to misbehave."""

import queue
import socket
import socketserver
import threading
import time
from contextlib import suppress
from urllib.parse import urlsplit

HOST = "127.0.0.1"


def reply(status, body):
    head = f"HTTP/1.1 {status} Proxy\r\nContent-Type: text/html\r\nConnection: close\r\n"
    return f"{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()


def is_socket(request):
    return b"/socket/" in request.split(b"\r\n")[0]


class Relay(socketserver.ThreadingTCPServer):
    daemon_threads = True
    request_queue_size = 64

    def __init__(self, site):
        super().__init__((HOST, 0), socketserver.BaseRequestHandler)
        self.site_port = urlsplit(site).port
        self.url = f"http://{HOST}:{self.server_address[1]}"
        #: Each open connection's latest request.
        self.requests = {}
        self.heal()
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def heal(self):
        #: Seconds for which what the site sends is held.
        self.lag = 0
        #: Given a connection's request: whether all its traffic vanishes, from now on.
        self.swallows = lambda request: False
        #: Given a request: an answer to give in the site's place, or None.
        self.answers = lambda request: None
        #: Connections that carry nothing any more, though neither end is told.
        self.dead = set()
        self.drop(lambda request: True)

    def drop(self, which):
        for client, request in list(self.requests.items()):
            if which(request):
                with suppress(OSError):
                    client.shutdown(socket.SHUT_RDWR)

    def stop(self):
        self.shutdown()
        self.heal()
        self.server_close()

    def finish_request(self, client, address):
        held, self.requests[client] = queue.SimpleQueue(), b""
        with socket.create_connection((HOST, self.site_port)) as site, suppress(OSError):
            for work, arguments in ((self._hold, (site, held)), (self._hand_on, (held, client))):
                threading.Thread(target=work, args=arguments, daemon=True).start()
            while data := client.recv(65536):
                if data.startswith((b"GET ", b"POST ")):
                    self.requests[client] = data
                    if answer := self.answers(data):
                        client.sendall(answer)
                        break
                if self._carries(client):
                    site.sendall(data)
            if self._carries(client):
                site.shutdown(socket.SHUT_RDWR)
        del self.requests[client]

    def _carries(self, client):
        return client not in self.dead and not self.swallows(self.requests.get(client, b""))

    def _hold(self, site, held):
        with suppress(OSError):
            while data := site.recv(65536):
                held.put((time.monotonic() + self.lag, data))
        held.put(None)

    def _hand_on(self, held, client):
        with suppress(OSError):
            for due, data in iter(held.get, None):
                time.sleep(max(0, due - time.monotonic()))
                if self._carries(client):
                    client.sendall(data)
            if self._carries(client):
                client.shutdown(socket.SHUT_RDWR)
