"""Uses a running `qsved` through the X server, with xdotool's mouse and keyboard.

The program says where its controls are (`qsved_gui/ui/control_map.py`), so no position is fixed here. Each
step waits for a state of the program, never for a span of time.
"""

import json
import os
import re
import subprocess
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple, TypeVar

T = TypeVar("T")
PATIENCE_SECONDS = 300
_POLL_SECONDS = 0.05
_WHEEL = {-1: "4", 1: "5"}  # X's buttons for up and down


class WalkError(Exception):
    """The program did not do what the manual says."""


class Control(NamedTuple):
    """See `Control` in the control map."""

    name: str
    x: int
    y: int
    enabled: bool
    text: str
    scroll: int
    scroll_y: int


class Screen(NamedTuple):
    """The dialog in front, or else the main window, at one moment."""

    serial: int
    window: int
    is_dialog: bool
    is_active: bool
    busy: bool
    controls: list[Control]
    texts: list[str]

    def find(self, name: str) -> Control | None:
        return next((control for control in self.controls if control.name == name and control.enabled), None)


def _xdotool(*arguments: object) -> None:
    subprocess.run(["xdotool", *map(str, arguments)], check=True, timeout=PATIENCE_SECONDS)


class Walker:
    """A user in front of one run of the program, who saves files into `folder`."""

    def __init__(self, process: "subprocess.Popen[bytes]", control_map: Path, folder: Path) -> None:
        self._process, self._control_map, self.folder = process, control_map, folder

    def _screen(self) -> Screen | None:
        if not self._control_map.exists():
            return None
        state = json.loads(self._control_map.read_text(encoding="utf-8"))
        return Screen(**state | {"controls": [Control(**control) for control in state["controls"]]})

    def wait_for(self, what: str, look: Callable[[Screen], T | None]) -> T:
        """Returns the first true value of `look`. `what` names it, in case none comes."""
        deadline, screen = time.monotonic() + PATIENCE_SECONDS, None
        while time.monotonic() < deadline:
            if self._process.poll() is not None:
                raise WalkError(f"the program ended with status {self._process.returncode} before {what}")
            if (screen := self._screen()) and (found := look(screen)):
                return found
            time.sleep(_POLL_SECONDS)
        raise WalkError(f"waited in vain for {what}; the screen reads {screen and screen.texts}")

    def _fresh_screen(self) -> Screen:
        """The screen once the program has dealt with all input so far."""
        # The next map may have been under way already, and the one after it may precede the new layout.
        serial = self.wait_for("the window", lambda screen: screen).serial
        return self.wait_for("an answer", lambda screen: screen if screen.serial > serial + 2 else None)

    def _take_focus(self) -> None:
        """Does what a window manager would, since none runs here."""
        while not (screen := self._fresh_screen()).is_active:
            # This fails while the window is not yet mapped.
            subprocess.run(["xdotool", "windowfocus", str(screen.window)], capture_output=True, check=False)

    def _scroll_to(self, name: str) -> Control:
        for _ in range(100):
            control = self.wait_for(f"“{name}”", lambda screen: screen.find(name))
            if not control.scroll:
                return control
            _xdotool("mousemove", control.x, control.scroll_y, "click", "--repeat", 3, _WHEEL[control.scroll])
            self._fresh_screen()
        raise WalkError(f"the wheel does not reach “{name}”")

    def click(self, *names: str) -> None:
        """Clicks the controls with these names, one after another: `click("File", "New")`."""
        self._take_focus()
        for name in names:
            control = self._scroll_to(name)
            # With a last short move, since a list ignores a click from a pointer that has not travelled.
            _xdotool("mousemove", control.x - 3, control.y, "mousemove", control.x, control.y, "click", 1)
            self._fresh_screen()

    def press(self, *keys: str) -> None:
        self._take_focus()
        _xdotool("key", *keys)

    def enter(self, name: str, text: str) -> None:
        """Clicks into a field, types over its text, and presses Enter."""
        self.click(name)
        _xdotool("key", "ctrl+a")
        _xdotool("type", "--", text)
        _xdotool("key", "Return")

    def field_text(self, name: str) -> str:
        return self.wait_for(f"“{name}”", lambda screen: screen.find(name)).text

    def expect_field(self, name: str, text: str) -> None:
        self.wait_for(
            f"“{text}” in “{name}”", lambda screen: (field := screen.find(name)) and field.text == text
        )

    def read(self, pattern: str) -> re.Match[str]:
        """Waits for the finished result to show a text that matches `pattern`."""
        self._fresh_screen()
        return self.wait_for(
            f"a result with “{pattern}”",
            lambda screen: None if screen.busy else re.search(pattern, "\n".join(screen.texts)),
        )

    def choose_file(self, path: Path) -> None:
        """Fills in the file dialog."""
        self.wait_for("the file dialog", lambda screen: screen.find("fileNameEdit"))
        self.enter("fileNameEdit", str(path))

    def save_as(self, name: str) -> Path:
        """Saves under `name`, and waits for the file. The program writes files whole or not at all."""
        path = self.folder / name
        self.choose_file(path)
        self.wait_for(name, lambda screen: path.exists() and not screen.is_dialog)
        return path

    def quit(self) -> None:
        """Quits without saving, and checks the exit status."""
        self.press("ctrl+q")
        self.wait_for("the question about saving", lambda screen: screen.is_dialog)
        self._take_focus()
        button = self._scroll_to("Discard")
        _xdotool("mousemove", button.x, button.y, "click", 1)
        if status := self._process.wait(PATIENCE_SECONDS):
            raise WalkError(f"the program ended with status {status}")


@contextmanager
def started(command: Sequence[str], folder: Path) -> Iterator[Walker]:
    """Starts the program in `folder` as a new user would meet it, with nothing of our environment."""
    control_map, errors = folder / "controls.json", folder / "errors.txt"
    environment = {name: os.environ[name] for name in ("DISPLAY", "XAUTHORITY") if name in os.environ}
    environment |= {"QSVED_HOME": str(folder / "home"), "QSVED_CONTROL_MAP": str(control_map)}
    with (
        errors.open("wb") as error_file,
        subprocess.Popen(command, cwd=folder, env=environment, stderr=error_file) as process,
    ):
        try:
            yield Walker(process, control_map, folder)
        finally:
            process.kill()
    if complaints := errors.read_text(encoding="utf-8"):
        raise WalkError(f"the program complained:\n{complaints}")
