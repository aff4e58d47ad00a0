"""Thirty visitors on one server, over Streamlit's own protocol on loopback."""

import asyncio
import re
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from mpsfin.base import accuracy
from mpsfin.ui.lessons.course import LESSONS
from tests.benchmarks.circuit_page import DAILY_BARRIER, first_page
from tests.benchmarks.dashboard import PeakMemory
from tests.benchmarks.measuring import timed
from tests.browser.harness import Server, chain_step, chromium, settle

VISITORS, GIVE_UP = 30, 900
MPS_PRICE = re.compile(r":small\[(Error |(:gray\[)?Its error)")  # the remark under it


def lesson_seconds(lesson):
    """The time for the figure with every control at its last option, which is the heaviest."""
    chosen = {name: list(control.options.values())[-1] for name, control in lesson.controls.items()}
    with accuracy.unchecked():  # as in the server's jobs
        return timed(lambda: lesson.view(chosen, *lesson.compute(**lesson.arguments(chosen))))[1]


async def visit(server, link="", route="", stays=False):
    """Open a page and redraw its fragments on time, as a browser does.

    Returns the seconds until a run of the page has ended with the MPS price. A visitor who `stays`
    keeps the server busy until the whole page is there.
    """
    started, seconds = time.perf_counter(), None
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    async with (
        asyncio.timeout(GIVE_UP),
        connect(
            address, max_size=None, proxy=None, ping_interval=None, open_timeout=GIVE_UP
        ) as socket,
    ):
        request, timers, has_price = BackMsg(), {}, False
        request.rerun_script.query_string, request.rerun_script.page_name = link, route
        await socket.send(request.SerializeToString())
        async for raw in socket:
            message = ForwardMsg.FromString(raw)
            kind, element = message.WhichOneof("type"), message.delta.new_element
            assert (
                not element.HasField("exception") and element.alert.format != element.alert.ERROR
            ), element
            has_price = has_price or MPS_PRICE.search(element.markdown.body)
            if kind == "navigation":  # without it a fragment's rerun would land on the first page
                request.rerun_script.page_script_hash = message.navigation.page_script_hash
            elif message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                timers.clear()
            elif kind == "auto_rerun":
                timers[message.auto_rerun.fragment_id] = message.auto_rerun.interval
            elif kind == "script_finished":
                if has_price:
                    seconds = seconds or time.perf_counter() - started
                    if not (stays and timers):
                        return seconds
                if timers:  # one at a time, in turn, so that no request interrupts another
                    fragment = next(iter(timers))
                    timers[fragment] = timers.pop(fragment)
                    await asyncio.sleep(timers[fragment] / len(timers))
                    request.rerun_script.fragment_id = fragment
                    request.rerun_script.is_auto_rerun = True
                    await socket.send(request.SerializeToString())
    raise ConnectionError("The server closed the connection.")


async def together(server, links, stays=False):
    return await asyncio.gather(*(visit(server, link, stays=stays) for link in links))


async def answers_during(server, work):
    routes = ("", "distributions", "prices")
    for route in routes:
        await visit(server, route=route, stays=True)
    running, answers = asyncio.ensure_future(work), []
    while not running.done():
        answers.append(await visit(server, route=routes[len(answers) % len(routes)]))
        await asyncio.sleep(0.2)
    return await running, answers


def ten_daily_years():
    """Nine visitors use the protocol, as ten browsers would take the server's cores. The tenth is
    in Chromium, and asks last."""
    *others, own = (f"{DAILY_BARRIER}&xi={0.4 + k / 20:.2f}" for k in range(10))
    with Server() as server, chromium() as browser, ThreadPoolExecutor(1) as thread:
        page = first_page(browser, server)
        waits = thread.submit(asyncio.run, together(server, others, stays=True))
        price = chain_step(page, "MPS price").filter(has_text=re.compile(r"\d"))
        last = timed(lambda: (page.goto(f"{server.url}/?{own}"), price.wait_for()))[1]
        whole = last + timed(lambda: (settle(page), waits.result()))[1]
    return f"{max(last, *waits.result()):.1f} s; {whole:.0f} s"


def rows():
    yield (
        "The slowest lesson figure, at its heaviest setting",
        f"{max(map(lesson_seconds, LESSONS.values())):.1f} s",
        "2 s",
    )
    yield (
        "Ten open different daily years: the last has a price; also its smiles and its error",
        ten_daily_years(),
        "15 s",
    )
    with Server() as server:
        memory = PeakMemory(server)
        yield (
            "Thirty open the default page together: the last has a price",
            f"{max(asyncio.run(together(server, [''] * VISITORS))):.1f} s",
            "20 s",
        )
        links = [f"xi={0.5 + k / 20:.2f}&m={3 + k % 3}" for k in range(VISITORS)]
        waits, answers = asyncio.run(answers_during(server, together(server, links)))
        yield "Each trains other settings: the last has a price", f"{max(waits):.0f} s", ""
        yield (
            f"Meanwhile computed pages answer, 95th percentile of {len(answers)}",
            f"{np.quantile(answers, 0.95):.2f} s",
            "2 s",
        )
        yield "The server's peak memory", f"{memory.peak:.2f} GB", "4 GB"
