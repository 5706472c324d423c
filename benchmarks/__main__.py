"""`python -m benchmarks [NAME...]`. Without a name it runs the quick ones."""

import subprocess
import sys

QUICK = ("speed", "online", "scaling", "live", "timing", "detectors")

for name in sys.argv[1:] or QUICK:
    print(f"\n# {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], check=True)
