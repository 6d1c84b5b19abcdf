"""The server's addresses: the page, its files, and the answers to its questions."""

import json
from collections.abc import Callable
from dataclasses import asdict
from importlib.resources import files
from pathlib import PurePath
from string import Template
from typing import Any, TypeVar

from anyio import CapacityLimiter, to_thread
from pydantic import ValidationError
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Mount, Route, Router

from eegvault import catalog
from eegvault.errors import ArgumentError, DamageError, VaultError
from eegvault.store.identity import Store
from eegvault.view.browser import clips, pages, questions, recordings
from eegvault.view.browser.backend import Backend
from eegvault.view.browser.faults import logger
from eegvault.view.browser.guard import refusal
from eegvault.view.browser.search import search
from eegvault.view.browser.status import StatusCheck
from eegvault.view.traces import read_page

Q = TypeVar("Q", bound=questions.Question)

_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


def make_app(vault: Backend, store: Store, status: StatusCheck, token: str) -> Router:
    opened = recordings.Recordings(store).open

    def page(asked: questions.Page) -> Response:
        data = pages.encode(read_page(opened(asked.id), asked.settings, pages.MOST_TRACES), asked.width)
        return Response(data, media_type="application/octet-stream")

    def clip(asked: questions.Clip) -> Response:
        made = clips.clip(vault, opened(asked.id), asked.start, asked.seconds, deidentify=asked.deidentify)
        headers = {"content-disposition": f'attachment; filename="{made.name}"', "x-notes": json.dumps(made.notes)}
        return Response(made.data, headers=headers, media_type="application/octet-stream")

    def route(name: str, kind: type[Q], answer: Callable[[Q], Any], at_once: int) -> Route:
        return Route(f"/api/{name}", _endpoint(store, kind, answer, CapacityLimiter(at_once)), methods=["POST"])

    api = [
        route("totals", questions.Question, lambda _: asdict(catalog.health(store)) | {"lossy": store.lossy}, 1),
        route("status", questions.Question, lambda _: status.latest(), 1),
        route("search", questions.Search, lambda q: search(vault, q.text, q.since, q.until, q.offset), 2),
        route("recording", questions.Recording, lambda q: recordings.overview(vault, opened(q.id)), 2),
        route("notes", questions.Annotations, lambda q: recordings.annotations(opened(q.id), q.text, q.offset), 2),
        route("page", questions.Page, page, 4),
        route("clip", questions.Clip, clip, 1),
    ]
    home = files(__package__)
    static = [
        _file(f"/{file.name}", file.read_text("utf-8"), media_type)
        for file in home.joinpath("static").iterdir()
        if (media_type := _TYPES.get(PurePath(file.name).suffix))
    ]
    index = Template(home.joinpath("index.html").read_text("utf-8")).substitute(token=token)
    under_token = Router([*api, *static], redirect_slashes=False)
    return Router([_file("/", index, "text/html"), Mount(f"/{token}", under_token)], redirect_slashes=False)


def _file(path: str, text: str, media_type: str) -> Route:
    async def endpoint(request: Request) -> Response:
        return Response(text, media_type=media_type)

    return Route(path, endpoint)


def _endpoint(store: Store, kind: type[Q], answer: Callable[[Q], Any], limiter: CapacityLimiter) -> Callable[..., Any]:
    """`limiter` bounds the memory that one kind of question takes, and keeps it from holding up the others."""

    async def endpoint(request: Request) -> Response:
        try:
            asked = kind.model_validate_json(await request.body())
        except ValidationError as error:
            first = error.errors()[0]
            return refusal(400, f"{' '.join(map(str, first['loc'])) or 'the request'}: {first['msg']}")
        try:
            return await to_thread.run_sync(_respond, store, answer, asked, limiter=limiter)
        except VaultError as error:
            return refusal(400 if isinstance(error, ArgumentError) else 500, str(error))

    return endpoint


def _respond(store: Store, answer: Callable[[Q], Any], asked: Q) -> Response:
    try:
        found = answer(asked)
    except DamageError as error:
        store.check()  # a disk that was unmounted is not damaged
        logger.warning("A request met damage in %s; run `eegvault verify`.", error.key or "the vault")
        return refusal(500, f"The vault is damaged: {error}")
    if isinstance(found, Response):
        return found
    return Response(json.dumps(found, default=lambda day: day.isoformat()), media_type="application/json")
