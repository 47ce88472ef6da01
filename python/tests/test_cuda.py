"""Runs the cases of interop.py under the simulator."""

import subprocess
import sys
from pathlib import Path

import crep_gpu as cg
import pytest

BUILD = Path(cg._core.__file__).parents[2]
SIMULATOR = BUILD / "bin" / "cudasim"

pytestmark = pytest.mark.skipif(not SIMULATOR.exists(), reason="the simulator is not built")


@pytest.mark.parametrize(
    "case",
    [
        "two_cards_share_a_graph",
        "round_trip",
        "communities_stay_on_the_device",
        "a_consumers_stream_may_still_read_what_it_has_dropped",
        "a_consumers_stream_may_go_before_the_array",
        "lent_edges_are_copies_with_signed_ends",
        "managed_memory_is_on_the_device",
        "a_tensors_device_is_current_while_it_is_exported",
    ],
)
def test_on_the_device(case):
    options = ["--devices", "2", "--queue", "deferred"]
    command = [SIMULATOR, *options, sys.executable, Path(__file__).with_name("interop.py"), case]
    ran = subprocess.run(command, capture_output=True, text=True, check=False)
    assert ran.returncode == 0, ran.stderr
