import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest


class Provider(ThreadingHTTPServer):
    """Answers with `status`, `headers` and `body`, or not at all while `answering` is clear."""

    def __init__(self, formats):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url, self.formats = f"http://127.0.0.1:{self.server_port}/api", formats
        self.status, self.headers, self.body = 200, {}, b""
        self.requests, self.answering = [], threading.Event()
        self.answering.set()

    def replay(self, file, status=200):
        self.status, self.body = status, (self.formats / file).read_bytes()

    @property
    def asked(self):
        """The parameters of the last request."""
        return dict(parse_qsl(urlsplit(self.requests[-1].path).query))

    def handle_error(self, request, address):
        """Some tests' clients hang up."""


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        provider = self.server
        provider.requests.append(self)
        provider.answering.wait()
        self.send_response(provider.status)
        for name, value in ({"Content-Length": len(provider.body)} | provider.headers).items():
            self.send_header(name, str(value))
        self.end_headers()
        self.wfile.write(provider.body)

    def log_message(self, *arguments):
        """The path holds the token."""


@pytest.fixture
def provider(shared):
    with Provider(shared / "data/formats") as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.answering.set()
        server.shutdown()
