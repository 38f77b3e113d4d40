"""What is read in the background keeps out of the way of painting."""

import threading

from qsved_gui.drawing.background import BackgroundCall
from qsved_gui.presentation.request import Call
from qsved_gui.ui.state.worker import right_of_way


def test_a_call_starts_only_when_the_painting_that_asked_for_it_is_done():
    started = threading.Event()
    with right_of_way():
        BackgroundCall().fetch(Call(started.set, ()), "hills")
        assert not started.wait(0.2)
    assert started.wait(30)
