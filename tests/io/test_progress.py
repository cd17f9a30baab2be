"""A step that is silent for long gets a line that says what is going on."""

import queue

from hpcqed.io.progress import Clock, Heartbeat, activity


def test_the_heartbeat_names_the_steps_that_are_running():
    lines = queue.Queue()
    with activity("2 2P1/2"), Clock().stage("h1 step"), Heartbeat(quiet_seconds=0.01).beating(lines.put):
        assert lines.get(timeout=60).endswith(" s: 2 2P1/2, h1 step")
