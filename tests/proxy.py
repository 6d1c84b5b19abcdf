"""A proxy on loopback that stands before one of the tests' stores, counts requests and spoils the chosen ones."""

import http.client
import socket
import struct
import threading
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field, replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

PASSING_FAULTS = ("500", "503", "reset", "cut body", "lost reply")
_ANSWERS = {
    "500": (500, "InternalError"),
    "503": (503, "SlowDown"),
    "409": (409, "ConditionalRequestConflict"),
    "cold": (403, "InvalidObjectState"),
    "403": (403, "AccessDenied"),
    "archived": (409, "BlobArchived"),
    "bare 404": (404, ""),
    "429": (429, "TooManyRequests"),
    "no bucket": (404, "NoSuchBucket"),
}


@dataclass
class Proxy:
    """`fault(method, path)` names what to do to a request, or gives None."""

    server: object
    fault: object = lambda method, path: None
    requests: list = field(default_factory=list)
    faults: list = field(default_factory=list)

    @property
    def s3(self):
        return self.server


@contextmanager
def proxy_for(upstream):
    with _Server(("127.0.0.1", 0), _Handler) as server:
        server.upstream = upstream.endpoint.removeprefix("http://")
        server.proxy = Proxy(replace(upstream, endpoint=f"http://127.0.0.1:{server.server_port}"))
        threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
        yield server.proxy
        server.shutdown()


class _Server(ThreadingHTTPServer):
    block_on_close = False
    request_queue_size = 256


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def forward(self):
        proxy = self.server.proxy
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        proxy.requests.append((self.command, self.path))
        if fault := proxy.fault(self.command, self.path):
            proxy.faults.append(fault)
        if fault in _ANSWERS:
            status, code = _ANSWERS[fault]
            content = f"<Error><Code>{code}</Code><Message>injected</Message></Error>".encode() if code else b""
            named = [("x-ms-error-code", code), ("Content-Type", "application/xml")] if code else []
            self._answer(status, [("Content-Length", len(content)), *named], content)
            return
        if fault == "unconditional":  # the condition is signed, so instead the object is deleted first
            proxy_free = replace(proxy.s3, endpoint=f"http://{self.server.upstream}")
            with suppress(FileNotFoundError):
                proxy_free.fs.rm_file(self.path.lstrip("/"))
        if fault != "reset":
            status, headers, content = self._ask(body)
        if fault not in ("reset", "lost reply"):
            self._answer(status, headers, content[: len(content) // 2] if fault == "cut body" else content)
        if fault in ("reset", "lost reply", "cut body"):
            self.connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", fault == "reset", 0))
            self.close_connection = True

    do_GET = do_PUT = do_POST = do_HEAD = do_DELETE = forward

    def handle(self):
        with suppress(ConnectionError):
            super().handle()

    def log_message(self, *_):
        pass

    def _ask(self, body):
        with closing(http.client.HTTPConnection(self.server.upstream)) as upstream:
            upstream.request(self.command, self.path, body, {k: v for k, v in self.headers.items() if k != "Expect"})
            reply = upstream.getresponse()
            content = reply.read()
        length = reply.getheader("Content-Length", 0) if self.command == "HEAD" else len(content)
        headers = [(k, v) for k, v in reply.getheaders() if k.lower() not in ("transfer-encoding", "content-length")]
        return reply.status, [*headers, ("Content-Length", length)], content

    def _answer(self, status, headers, content):
        self.send_response_only(status)
        for header in headers:
            self.send_header(*header)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)
