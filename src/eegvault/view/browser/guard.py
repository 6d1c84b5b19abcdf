"""What every request must pass, and the headers that every answer gets.

The token is never a cookie, since a browser sends those to every port of a host. The first page has it in its query,
and everything else is under a folder of that name.
"""

import re
import secrets
from collections.abc import Callable
from dataclasses import dataclass
from importlib.resources import files

from starlette.datastructures import Headers, MutableHeaders, QueryParams
from starlette.requests import ClientDisconnect
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from eegvault.view.browser.faults import report_fault

MOST_BYTES = 16 << 10  # of a request's head, and of its body

_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::\d+)?")
_HEADERS = {
    "content-security-policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "base-uri 'none'; form-action 'self'; frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "cache-control": "no-store",
    "cross-origin-opener-policy": "same-origin",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "no-referrer",
    "x-content-type-options": "nosniff",
}


@dataclass(frozen=True)
class Guard:
    app: ASGIApp
    token: str
    is_own_name: Callable[[str], bool]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        has_begun = False

        async def send_with_headers(message: Message) -> None:
            nonlocal has_begun
            if message["type"] == "http.response.start":
                has_begun = True
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        try:
            await (self._refusal(scope) or self.app)(scope, receive, send_with_headers)
        except ClientDisconnect:
            pass
        except Exception as error:
            answer = refusal(500, report_fault(error))
            if not has_begun:
                await answer(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        host = headers.get("host", "").lower()
        if sum(map(len, [scope["raw_path"], scope["query_string"], *map(b"".join, headers.raw)])) > MOST_BYTES:
            return refusal(431, f"a request's address and headers may take {MOST_BYTES:,} bytes")
        if not ((name := _HOST.fullmatch(host)) and self.is_own_name(name[1] or name[2])):
            return refusal(403, "this server does not go by that name; start it with --host NAME")
        if any(origin.lower() not in (f"http://{host}", f"https://{host}") for origin in headers.getlist("origin")):
            return refusal(403, "this server answers only its own page")
        if not secrets.compare_digest(_token_of(scope).encode(errors="replace"), self.token.encode()):
            if scope["path"] == "/":
                return HTMLResponse(files(__package__).joinpath("locked.html").read_bytes(), 403)
            return refusal(403, "the token is missing or out of date; open the address that `eegvault serve` printed")
        if "transfer-encoding" in headers or int(headers.get("content-length", 0)) > MOST_BYTES:
            return refusal(413, f"a request must state its length, which may be {MOST_BYTES:,} bytes")
        return None


def refusal(status: int, message: str) -> Response:
    return JSONResponse({"error": message.encode(errors="backslashreplace").decode()}, status)


def _token_of(scope: Scope) -> str:
    path: str = scope["path"]
    return QueryParams(scope["query_string"]).get("token", "").strip() if path == "/" else path[1:].partition("/")[0]
