"""Standard output and error: which encoding they get, what stands for a symbol it lacks, and closed pipes."""

import codecs
import errno
import io
import os
import re
import stat
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

# The ASCII for each symbol. Other Greek letters go by their names, and accented letters lose the accent.
_SPELLINGS = {
    **dict.fromkeys("\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}", "u"),
    **dict.fromkeys("\N{OHM SIGN}\N{GREEK CAPITAL LETTER OMEGA}", "ohm"),
    **dict.fromkeys("−–—─", "-"),
    **dict.fromkeys("·⋅•●", "*"),
    **dict.fromkeys("“”″", '"'),
    **dict.fromkeys("‘’′", "'"),
    **{"°": "deg", "ε": "eps", "λ": "lambda"},
    **{"±": "+/-", "∓": "-/+", "×": "x", "÷": "/", "√": "sqrt", "∞": "inf"},
    **{"≤": "<=", "≥": ">=", "≪": "<<", "≫": ">>", "≠": "!=", "≈": "~", "→": "->"},
}
# An exponent is spelled whole: letter by letter, 10⁻³ would turn into 10-3.
_SYMBOL = re.compile(r"(?P<exponent>[⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ⁽⁾]+)|[^\x00-\x7f]")


def _spelling(symbol: str) -> str:
    if symbol in _SPELLINGS:
        return _SPELLINGS[symbol]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(symbol, "")):
        return greek[2].lower() if greek[1] == "SMALL" else greek[2].title()
    plain = "".join(sign for sign in unicodedata.normalize("NFKD", symbol) if not unicodedata.combining(sign))
    # A fraction keeps its code, since 1½ must not become 112.
    return plain if plain.isascii() else symbol.encode("ascii", "backslashreplace").decode()


def spelled(text: str, encoding: str) -> str:
    """The text with ASCII in place of each symbol that the encoding lacks: ρ as rho, µV as uV."""

    def replace(symbol: re.Match[str]) -> str:
        with suppress(UnicodeEncodeError):
            symbol[0].encode(encoding)
            return symbol[0]
        if symbol["exponent"]:
            return "^" + unicodedata.normalize("NFKC", symbol[0]).replace("−", "-")
        return _spelling(symbol[0])

    return _SYMBOL.sub(replace, text)


def _console_code_page() -> int:
    """The code page of the Windows console that this process belongs to, or 0 without one."""
    if sys.platform == "win32":
        import ctypes

        return ctypes.windll.kernel32.GetConsoleOutputCP()
    return 0


def _is_known(encoding: str) -> bool:
    try:
        "".encode(encoding)
    except LookupError:
        return False
    return True


def _is_pipe(stream: io.TextIOWrapper) -> bool:
    try:
        return stat.S_ISFIFO(os.fstat(stream.fileno()).st_mode)
    except OSError:
        return False


def _encoding_for(stream: io.TextIOWrapper) -> str:
    """The encoding that the reader of `stream` most likely expects."""
    if sys.platform == "win32" and stream.isatty():  # Python hands the console Unicode, whatever is set
        return stream.encoding
    # The standalone program's Python ignores PYTHONIOENCODING and PYTHONUTF8, so they are read here.
    asked = os.environ.get("PYTHONIOENCODING", "").partition(":")[0]
    if asked and _is_known(asked):
        return asked
    if os.environ.get("PYTHONUTF8") == "1":
        return "utf-8"
    if sys.platform == "win32":
        # PowerShell and `more` decode a pipe by the console's code page. A file can hold every symbol.
        code_page = f"cp{_console_code_page()}"
        return code_page if _is_pipe(stream) and _is_known(code_page) else "utf-8"
    # ASCII only means that no locale is set, as under cron.
    return "utf-8" if codecs.lookup(stream.encoding).name == "ascii" else stream.encoding


class _Output:
    """A text stream that takes any symbol, and raises BrokenPipeError on any system if its pipe closes."""

    def __init__(self, stream: io.TextIOWrapper) -> None:
        stream.reconfigure(encoding=_encoding_for(stream), errors="backslashreplace")
        self._stream = stream
        self._is_windows_pipe = sys.platform == "win32" and _is_pipe(stream)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, spelled(text, self._stream.encoding))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        """Calls `action`. If that fails, the stream is sent to the null device before the error is raised."""
        try:
            action(*arguments)
        except OSError as error:
            # What is left in the buffer would fail again as Python exits, and change the exit status.
            with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if error.errno == errno.EINVAL and self._is_windows_pipe:
                raise BrokenPipeError(errno.EPIPE, os.strerror(errno.EPIPE)) from error
            raise


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Wraps standard output and error for a while, so that `print` suits whatever reads them."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            guarded: Any = stream
            if guarded is None:  # a windowed Windows program has none
                guarded = stack.enter_context(Path(os.devnull).open("w", encoding="utf-8"))
            if isinstance(guarded, io.TextIOWrapper):
                stack.enter_context(redirect(_Output(guarded)))
        yield
