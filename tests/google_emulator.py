"""gcp-storage-emulator on loopback, with what it lacks of the JSON API: create-only writes, empty objects and pages.

usage: python google_emulator.py PORT
"""

import json
import sys
from http import HTTPStatus
from http.server import HTTPServer

from gcp_storage_emulator.exceptions import NotFound
from gcp_storage_emulator.handlers import objects

insert, ls = objects.insert, objects.ls


def insert_on_condition(request, response, storage):
    """The emulator serves one request at a time, so nothing comes between the look and the write."""
    if request.data is None:
        request._data = b""
    if request.query.get("ifGenerationMatch") == ["0"]:
        try:
            storage.get_file_obj(request.params["bucket_name"], request.query["name"][0])
        except NotFound:
            pass
        else:
            response.status = HTTPStatus.PRECONDITION_FAILED
            return
    insert(request, response, storage)


def ls_in_pages(request, response, storage):
    ls(request, response, storage)
    if response.status == HTTPStatus.OK:
        listing = json.loads(response._content)
        start = int(request.query.get("pageToken", [0])[0])
        stop = start + int(request.query.get("maxResults", [1000])[0])
        more = {"nextPageToken": str(stop)} if stop < len(listing["items"]) else {}
        response.json(listing | {"items": listing["items"][start:stop]} | more)


if __name__ == "__main__":
    objects.insert, objects.ls, HTTPServer.request_queue_size = insert_on_condition, ls_in_pages, 256
    from gcp_storage_emulator.server import create_server  # its routes take the handlers as they are now

    create_server("127.0.0.1", int(sys.argv[1]), in_memory=True, default_bucket="tests").run()
