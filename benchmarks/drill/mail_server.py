"""A mail server on loopback that takes everything, unless it is told to refuse or to hang."""

import socketserver
import ssl
import threading
from contextlib import suppress
from email import message_from_bytes
from email.message import Message

from benchmarks.stack import HOST, free_port

REPLIES = {"EHLO": "250-drill\r\n250 AUTH PLAIN", "AUTH": "235 OK", "QUIT": "221 Bye"}


class MailServer(socketserver.ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, tls: ssl.SSLContext | None = None) -> None:
        self.port = free_port()
        self.received: list[Message] = []
        #: The reply to any command that begins with the key.
        self.refusals: dict[str, str] = {}
        #: Whoever connects meanwhile is never answered.
        self.hanging = False
        super().__init__((HOST, self.port), _Session)
        if tls:
            self.socket = tls.wrap_socket(
                self.socket, server_side=True, do_handshake_on_connect=False
            )
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def server_close(self) -> None:
        self.shutdown()
        super().server_close()


class _Session(socketserver.StreamRequestHandler):
    server: MailServer

    def handle(self) -> None:
        with suppress(OSError):
            if self.server.hanging:
                self.rfile.read()
                return
            self._say("220 drill")
            for line in self.rfile:
                self._say(self._reply_to(line.decode(errors="replace").upper()))

    def _reply_to(self, command: str) -> str:
        for start, refusal in self.server.refusals.items():
            if command.startswith(start.upper()):
                return refusal
        if command.startswith("DATA"):
            self._say("354 Go on")
            lines = []
            while (line := self.rfile.readline()) not in (b".\r\n", b""):
                lines.append(line)
            self.server.received.append(message_from_bytes(b"".join(lines)))
        return REPLIES.get(command[:4], "250 OK")

    def _say(self, reply: str) -> None:
        self.wfile.write(f"{reply}\r\n".encode())
