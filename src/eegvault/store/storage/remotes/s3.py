"""S3, and the stores that speak its protocol, through s3fs."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode
from weakref import WeakSet

from eegvault.store.storage import faults, retry
from eegvault.store.storage.faults import Fault, PassingError, RefusedError
from eegvault.store.storage.location import Location
from eegvault.store.storage.remotes.bucket import Bucket, Page
from eegvault.store.storage.remotes.remote import RemoteFile, Span, Tags

_PASSING = ("RequestTimeout", "IncompleteBody", "BadDigest", "XAmzContentSHA256Mismatch", "SlowDown")
_CONFLICTS = ("ConditionalRequestConflict", "OperationAborted")
_CODES = {
    "NoSuchBucket": faults.NO_BUCKET,
    "InvalidObjectState": faults.COLD,
    "InvalidAccessKeyId": faults.WRONG_CREDENTIALS,
    "SignatureDoesNotMatch": faults.WRONG_CREDENTIALS,
    "ExpiredToken": Fault(RefusedError, "the credentials have expired"),
    "RequestTimeTooSkewed": Fault(RefusedError, "this machine's clock is too far from the store's"),
    **{code: Fault(PassingError, f"the store answered {code}") for code in (*_PASSING, *_CONFLICTS)},
}
_NO_CREDENTIALS = Fault(RefusedError, "no credentials were found; set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
_CONNECTIONS = 128
_SMALL_BYTES = 1 << 20

_tuned_clients: WeakSet[Any] = WeakSet()


class S3(Bucket):
    protocols = ("s3", "s3a")
    network_errors = frozenset({"HTTPClientError", "ResponseParserError"})
    has_tags = True

    def read(self, name: str, span: Span = None) -> bytes:
        wanted = {"Range": f"bytes={span[0]}-{span[1] - 1}"} if span else {}

        async def get() -> bytes:
            answer = await self._fs._call_s3("get_object", Bucket=self._bucket, Key=self._key(name), **wanted)
            try:
                return bytes(await answer["Body"].read())
            finally:
                answer["Body"].close()

        return self._awaited(get)

    def create(self, name: str, data: bytes, tags: Tags) -> None:
        tagging = {"Tagging": urlencode(tags, quote_via=quote)} if tags else {}
        self._call("put_object", Key=self._key(name), Body=data, IfNoneMatch="*", **tagging)

    def replace(self, name: str, data: bytes) -> None:
        self._call("put_object", Key=self._key(name), Body=data)

    def delete(self, name: str) -> None:
        self._call("delete_object", Key=self._key(name))

    def keeps_versions(self) -> bool:
        return "Status" in self._call("get_bucket_versioning")

    def locks_versions(self) -> bool:
        try:
            answer = self._call("get_object_lock_configuration")
        except FileNotFoundError:
            return False
        return bool(answer.get("ObjectLockConfiguration", {}).get("ObjectLockEnabled") == "Enabled")

    def _stat(self, key: str) -> RemoteFile:
        head = self._call("head_object", Key=key)
        return RemoteFile(key, head["ContentLength"], head["LastModified"].timestamp(), head.get("ETag", ""))

    def _page(self, prefix: str, delimiter: str | None, token: str | None, size: int) -> Page:
        given = {name: value for name, value in (("Delimiter", delimiter), ("ContinuationToken", token)) if value}
        page = self._call("list_objects_v2", Prefix=prefix, MaxKeys=size, **given)
        if "IsTruncated" not in page or (page["IsTruncated"] and not page.get("NextContinuationToken")):
            raise RefusedError("the store's listing is not complete, and does not say how it goes on")
        return Page(
            [
                RemoteFile(item["Key"], item["Size"], item["LastModified"].timestamp(), item.get("ETag", ""))
                for item in page.get("Contents", ())
            ],
            [folder["Prefix"] for folder in page.get("CommonPrefixes", ())],
            page["NextContinuationToken"] if page["IsTruncated"] else None,
        )

    def _upload_parts(self, key: str, parts: Iterator[bytes], size: int) -> None:
        upload = {"Key": key, "UploadId": self._call("create_multipart_upload", Key=key)["UploadId"]}
        try:
            sent = [
                {
                    "PartNumber": number,
                    "ETag": self._call("upload_part", PartNumber=number, Body=part, **upload)["ETag"],
                }
                for number, part in enumerate(parts, 1)
            ]
            try:
                self._call("complete_multipart_upload", MultipartUpload={"Parts": sent}, IfNoneMatch="*", **upload)
            except FileNotFoundError:  # the upload is gone if a try whose reply was lost has completed it
                self._stat(key)
        except BaseException:
            with suppress(OSError), retry.briefly():
                self._call("abort_multipart_upload", **upload)
            raise

    def _call(self, method: str, **parameters: Any) -> Any:
        async def call() -> Any:
            if (client := await self._fs.set_session()) not in _tuned_clients:
                client.meta.events.register_last("before-call.s3", _send_small_body_at_once)
                _tuned_clients.add(client)
            return await self._fs._call_s3(method, Bucket=self._bucket, **parameters)

        return self._awaited(call)

    def _open(self) -> tuple[Any, str]:
        config = {"retries": {"total_max_attempts": 1}, "max_pool_connections": _CONNECTIONS}
        options = self._options | {"config_kwargs": config | self._options.get("config_kwargs", {})}
        fs, path = Location(self.place.url, options).filesystem()
        fs.retries = 1
        return fs, path

    def _fault(self, error: Exception) -> Fault | None:
        for cause in faults.causes(error):
            if isinstance(response := getattr(cause, "response", None), dict):
                code = str(response.get("Error", {}).get("Code", ""))
                status = response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
                if (status, code) == (404, "404") and getattr(cause, "operation_name", "") != "HeadObject":
                    return faults.NOT_THE_STORE  # S3 names its error in every answer that has a body
                return _CODES.get(code) or faults.of_status(status, code)
        if faults.class_names(error) & {"NoCredentialsError", "PartialCredentialsError"}:
            return _NO_CREDENTIALS
        return super()._fault(error)


def _send_small_body_at_once(params: dict[str, Any], **_: Any) -> None:
    """botocore asks for leave to send any body, which doubles the wait for a small object."""
    if "Expect" in params["headers"] and len(params["body"].getvalue()) <= _SMALL_BYTES:
        del params["headers"]["Expect"]
