import subprocess
import sys

import pytest

# A thread frees 100 MB of small blocks, between which it keeps a few, so the heap cannot simply shrink.
SCRIPT = """
import threading
from qsved_gui.drawing.qt import start_qt
from qsved_gui.ui.application import tune_for_window
from qsved_gui.ui.memory import resident_bytes
from tests.ui.hands import wait_for

tune_for_window(start_qt(windowless=True))
before, kept = resident_bytes(), []

def work():
    blocks = [bytearray(b"x") * 50_000 for _ in range(2000)]
    kept.extend(blocks[::100] + blocks[-1:])

thread = threading.Thread(target=work)
thread.start()
thread.join()
assert resident_bytes() > before + 80e6
wait_for(lambda: resident_bytes() < before + 20e6, seconds=30)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs glibc")
def test_what_a_worker_has_freed_goes_back_to_the_system():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)
