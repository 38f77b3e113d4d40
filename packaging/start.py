"""Sets up .venv in the checkout, then runs QSVED or its tests.

python3 packaging/start.py [arguments for qsved]
python3 packaging/start.py --test [arguments for pytest]
"""

import os
import subprocess
import sys

from environment import ROOT, prepare


def main(arguments: list[str]) -> int:
    if arguments[:1] == ["--test"]:
        python = prepare(ROOT / ".venv", ["test"], ["qt", "test"])
        os.chdir(ROOT)
        command = [str(python), "-m", "pytest", *arguments[1:]]
    else:
        python = prepare(ROOT / ".venv", system_groups=["qt"])
        # -P: a numpy.py or csv.py in the user's current folder must not stand in for the real one.
        command = [str(python), "-P", "-m", "qsved_gui", *arguments]
    if sys.platform != "win32":  # there, exec returns to the prompt at once and loses the exit status
        os.execv(python, command)
    return subprocess.call(command)


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
