"""What a distant bucket costs: small files, on two workers, with 30 ms added to each request and with none.

usage: python -m benchmarks.latency [FILES]
Needs two idle cores, which the store shares with the workers.
"""

import asyncio
import os
import sys
import tempfile
import threading
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

import eegvault
from benchmarks.scale import job, write_small_files
from tests.servers import s3_server

FILES, REPEATS = 500, 3
DELAYS = NEAR, FAR = 0.0, 0.030


async def carry(reader, writer, delay):
    """One direction of a connection. Like a long cable, it holds each byte back without holding up the next."""
    clock, under_way = asyncio.get_running_loop().time, asyncio.Queue()

    async def take():
        with suppress(ConnectionError):
            while data := await reader.read(1 << 20):
                under_way.put_nowait((clock() + delay, data))
        under_way.put_nowait(None)

    async def deliver():
        while piece := await under_way.get():
            await asyncio.sleep(piece[0] - clock())
            writer.write(piece[1])
        writer.close()

    await asyncio.gather(take(), deliver())


@contextmanager
def distant(s3, delay):
    """The store behind a relay. It parses no HTTP, since that work would pad both times and flatter their ratio."""
    port, stop = Future(), Future()

    async def relay(from_client, to_client):
        from_store, to_store = await asyncio.open_connection("127.0.0.1", s3.endpoint.rpartition(":")[2])
        await asyncio.gather(carry(from_client, to_store, delay), carry(from_store, to_client, 0))

    async def serve():
        async with await asyncio.start_server(relay, "127.0.0.1", 0) as server:
            port.set_result(server.sockets[0].getsockname()[1])
            await asyncio.wrap_future(stop)

    threading.Thread(target=asyncio.run, args=(serve(),), daemon=True).start()
    try:
        yield replace(s3, endpoint=f"http://127.0.0.1:{port.result(10)}")
    finally:
        stop.set_result(None)


def measure(s3, delay, sources, count):
    """The seconds of each job, on a new vault."""
    vault = s3.fresh_url()
    with distant(s3, delay) as store:
        flags = store.flags("vault")
        costs = {"archive": job("archive", sources, vault, *flags), "verify": job("verify", vault, *flags)}
    if (found := len(eegvault.Vault(vault, s3.options).query("select id from recordings"))) != count:
        raise SystemExit(f"the vault has {found} of {count} recordings")
    return {name: cost.seconds for name, cost in costs.items()}


def main():
    os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
    count, runs = int(sys.argv[1]) if sys.argv[1:] else FILES, {delay: [] for delay in DELAYS}
    with tempfile.TemporaryDirectory() as folder, s3_server(Path(folder)) as s3:
        sources = write_small_files(Path(folder, "sources"), count)
        for delay in DELAYS * REPEATS:
            runs[delay].append(measure(s3, delay, sources, count))
    print(f"\n{count} files; best of {REPEATS}\n")
    print(f"| job | seconds | with {1000 * FAR:.0f} ms added | ratio |\n|---|---|---|---|")
    for name in ("archive", "verify"):
        near, far = (min(run[name] for run in runs[delay]) for delay in DELAYS)
        print(f"| {name} | {near:.1f} | {far:.1f} | {far / near:.2f} |")


if __name__ == "__main__":
    main()
