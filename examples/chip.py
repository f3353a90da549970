"""A toy simulator: a chip on a heat sink, through ten minutes of work.

As a program it reads an input deck, prints the peak temperature and writes history.csv.
"""

import math
import sys
from pathlib import Path


def temperatures(power, ambient, paste, airflow):
    """The chip's temperature at the start, and after each minute."""
    conductance = 0.2 + 0.3 * math.sqrt(airflow)  # from the sink to the air, in W/K
    sink = chip = ambient
    history = [chip]
    for _second in range(600):
        heat = power + 0.5 * math.exp((chip - 60) / 40)  # the leakage grows as the chip warms
        sink += (heat - conductance * (sink - ambient)) / 90  # its heat capacity, in J/K
        chip = sink + heat * paste
        history.append(chip)
    return history[::60]


if __name__ == "__main__":
    lines = map(str.split, Path(sys.argv[1]).read_text().splitlines())
    history = temperatures(**{name: float(value) for name, value, _unit in lines})
    rows = (f"{minute},{value:.6f}\n" for minute, value in enumerate(history))
    Path("history.csv").write_text("minute,T\n" + "".join(rows))
    print(f"peak temperature {max(history):.6f} C")
