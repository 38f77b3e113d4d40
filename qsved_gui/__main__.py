"""`python -m qsved_gui`."""

import sys

from qsved_gui.cli import main

sys.exit(main())
