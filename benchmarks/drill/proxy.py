"""nginx with the shipped configuration, in which only addresses and paths are changed."""

import os
import socket
import subprocess
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from benchmarks.stack import HOST, ROOT, Service, StackError, free_port, program

SHIPPED = ROOT / "deploy/nginx.conf"
WEB = "server 127.0.0.1:8000 max_fails=0;"


def make_certificate(folder: Path) -> tuple[Path, Path]:
    """A self-signed one for the loopback address, and its key."""
    certificate, key = folder / "fullchain.pem", folder / "privkey.pem"
    command = [program("openssl"), "req", "-x509", "-nodes", "-days", "2", "-subj", "/CN=drill"]
    command += ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256"]
    command += ["-addext", f"subjectAltName=IP:{HOST}", "-out", str(certificate)]
    subprocess.run([*command, "-keyout", str(key)], check=True, capture_output=True)
    return certificate, key


def nginx(folder: Path, port: int, webs: Sequence[int], site: str | None = None) -> Service:
    """Not yet started. The folder holds its certificate, and takes its logs."""
    site = site or SHIPPED.read_text()
    for shipped, ours in {
        WEB: " ".join(WEB.replace("8000", str(web)) for web in webs),
        "listen 80;": f"listen {HOST}:{free_port()};",
        "listen 443 ": f"listen {HOST}:{port} ",
        "auctions.example.com": HOST,
        "/etc/ssl/auction": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        if shipped not in site:
            raise StackError(f"{SHIPPED} no longer has {shipped!r}.")
        site = site.replace(shipped, ours)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    spools = " ".join(f"{kind}_temp_path {folder / kind};" for kind in kinds)
    # Root's workers would run as nobody, who cannot enter the folder.
    user = "user root;" if os.geteuid() == 0 else ""
    main = f"{user} daemon off; pid {folder}/nginx.pid; error_log stderr; events {{}}"
    (folder / "nginx.conf").write_text(f"{main}\nhttp {{\naccess_log off; {spools}\n{site}\n}}")
    command = [program("nginx"), "-p", str(folder), "-c", str(folder / "nginx.conf")]
    return Service("proxy", command, folder / "proxy.log", os.environ, lambda _: _open(port), port)


def _open(port: int) -> bool:
    with suppress(OSError), socket.create_connection((HOST, port), timeout=1):
        return True
    return False
