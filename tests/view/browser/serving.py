"""A real server on loopback, and a client of it that sends just what it is told to."""

import json
import threading
from contextlib import closing, contextmanager
from dataclasses import dataclass
from http.client import HTTPConnection
from urllib.parse import urlsplit

import numpy as np

from eegvault import Vault
from eegvault.store.identity import Store
from eegvault.store.storage.location import Location
from eegvault.view.browser.server import Server

PAGE = {"start": 0, "seconds": 10, "width": 1000, "montage": "recorded", "sensitivity": 7}


@dataclass(frozen=True)
class Answer:
    status: int
    headers: dict
    body: bytes

    @property
    def json(self):
        return json.loads(self.body)


class Client:
    def __init__(self, url):
        parts = urlsplit(url)
        self.url, self.port, self.token = url, parts.port, parts.query.removeprefix("token=")

    def request(self, path, body=None, **headers):
        with closing(HTTPConnection("127.0.0.1", self.port, timeout=60)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            answer = connection.getresponse()
            return Answer(answer.status, dict(answer.getheaders()), answer.read())

    def ask(self, name, **question):
        return self.request(f"/{self.token}/api/{name}", json.dumps(question))

    def page(self, id, **settings):
        answer = self.ask("page", id=id, **PAGE | settings)
        assert answer.status == 200, answer.body
        end = 4 + int.from_bytes(answer.body[:4], "little")
        page = json.loads(answer.body[4:end], parse_constant=int)  # as a browser does, refuse NaN
        arrays = np.split(np.frombuffer(answer.body, "<f4", offset=end), np.cumsum(page["lengths"]))
        return page | {"traces": [t | {"x": arrays[t["x"]], "y": arrays[t["y"]]} for t in page["traces"]]}


@contextmanager
def serving(place, options=None):
    server = Server(Vault(place, options), Store.open(Location.of(place, options)), "127.0.0.1", 0)
    thread = threading.Thread(target=server.run)
    thread.start()
    try:
        yield Client(server.url)
    finally:
        server.stop()
        thread.join()
