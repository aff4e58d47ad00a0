"""Thirty visitors on one server, over Streamlit's own protocol on loopback."""

import asyncio
import time

import numpy as np
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from websockets.asyncio.client import connect

from mpsfin.base import accuracy
from mpsfin.ui.lessons.course import LESSONS
from tests.benchmarks.dashboard import PeakMemory
from tests.benchmarks.measuring import timed
from tests.browser.harness import Server

VISITORS, RUNS, GIVE_UP = 30, 200, 900


def lesson_seconds(lesson):
    """The time for the figure with every control at its last option, which is the heaviest."""
    chosen = {name: list(control.options.values())[-1] for name, control in lesson.controls.items()}
    with accuracy.unchecked():  # as in the server's jobs
        return timed(lambda: lesson.view(chosen, *lesson.compute(**lesson.arguments(chosen))))[1]


async def visit(server, link="", route="", sign="Validation loss", stays=False):
    """Open a page and redraw its fragments on time, as a browser does.

    Returns the seconds until no progress bar is left. A visitor who `stays` then also waits for
    the work that the server does in its spare time.
    """
    started, seconds, has_progress = time.perf_counter(), None, False
    address = f"ws://127.0.0.1:{server.port}/_stcore/stream"
    async with (
        asyncio.timeout(GIVE_UP),
        connect(
            address, max_size=None, proxy=None, ping_interval=None, open_timeout=GIVE_UP
        ) as socket,
    ):
        request, timers, found = BackMsg(), {}, False
        request.rerun_script.query_string, request.rerun_script.page_name = link, route
        await socket.send(request.SerializeToString())
        async for raw in socket:
            message = ForwardMsg.FromString(raw)
            kind, element = message.WhichOneof("type"), message.delta.new_element
            assert (
                not element.HasField("exception") and element.alert.format != element.alert.ERROR
            ), element
            found = found or sign.encode() in raw
            has_progress = has_progress or element.HasField("progress")
            if kind == "new_session" and not message.metadata.run.fragment_ids:
                has_progress = False
            elif kind == "navigation":  # without it a fragment's rerun would land on the first page
                request.rerun_script.page_script_hash = message.navigation.page_script_hash
            elif message.script_finished == ForwardMsg.FINISHED_EARLY_FOR_RERUN:
                timers.clear()
            elif kind == "auto_rerun":
                timers[message.auto_rerun.fragment_id] = message.auto_rerun.interval
            elif kind == "script_finished":
                if found and not has_progress:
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
    pages = (
        ("", "Trained in"),
        ("distributions", "of a standard deviation"),
        ("prices", "Error of the MPS"),
    )
    for page in pages * 3:  # until every part of each is computed
        await visit(server, "", *page, stays=True)
    running, answers = asyncio.ensure_future(work), []
    while not running.done():
        answers.append(await visit(server, "", *pages[len(answers) % len(pages)]))
        await asyncio.sleep(0.2)
    return await running, answers


def rows():
    yield (
        "The slowest lesson figure, at its heaviest setting",
        f"{max(map(lesson_seconds, LESSONS.values())):.1f} s",
        "2 s",
    )
    with Server() as server:
        memory = PeakMemory(server)
        yield (
            "Thirty open the default page together: the last has its model",
            f"{max(asyncio.run(together(server, [''] * VISITORS))):.1f} s",
            "20 s",
        )
        links = [f"xi={0.5 + k / 20}&m={3 + k % 3}" for k in range(VISITORS)]
        (waits, answers), seconds = timed(
            lambda: asyncio.run(answers_during(server, together(server, links, stays=True)))
        )
        yield (
            "Each trains other settings: the last finishes, with no error",
            f"{max(waits):.0f} s",
            "",
        )
        yield "The last also has its charts against D_max", f"{seconds:.0f} s", ""
        yield (
            f"Meanwhile computed pages answer, 95th percentile of {len(answers)}",
            f"{np.quantile(answers, 0.95):.2f} s",
            "2 s",
        )
        links = [f"preset=year&model=build&xi={0.4 + k / 20}" for k in range(10)] + [
            f"xi={0.52 + k / 20}" for k in range(VISITORS - 10)
        ]
        waits, answers = asyncio.run(answers_during(server, together(server, links)))
        yield (
            "Ten build a year of daily dates and twenty train: the last of each finishes",
            f"{max(waits[:10]):.0f} s and {max(waits[10:]):.0f} s",
            "",
        )
        yield (
            f"Meanwhile computed pages answer, 95th percentile of {len(answers)}",
            f"{np.quantile(answers, 0.95):.2f} s",
            "2 s",
        )
        wide = visit(server, "engine=aer&rel_error=0.05", "qae", "Oracle queries")
        answers = asyncio.run(answers_during(server, wide))[1]
        yield (
            f"The same while one runs QAE on 21 qubits, of {len(answers)}",
            f"{np.quantile(answers, 0.95):.2f} s",
            "2 s",
        )
        levels = []
        for first in range(0, RUNS, 50):
            for batch in range(first, first + 50, 5):
                asyncio.run(together(server, [f"seed={1 + k}" for k in range(batch, batch + 5)]))
            levels.append(memory.now())
        yield (
            "Memory after 50, 100, 150 and 200 different runs",
            ", ".join(f"{level:.2f}" for level in levels) + f" GB; peak {memory.peak:.2f} GB",
            "level, 4 GB",
        )
