import sys
from pathlib import Path

# The scripts are no package, since that would shadow PyPI's `packaging`.
sys.path.append(str(Path(__file__).resolve().parents[2] / "packaging"))
