"""The public filter with three triplets, whose files list the depth of each screw."""

import re

from calib.filters.reading import parse_spec

HEAD = """f0 = "1949.769 MHz"
bandwidth = "60 MHz"
order = 9
return_loss_db = 20
topology = ["1-3", "4-6", "7-9"]
"""
ZEROS = 'zeros = ["1995.6 MHz", "2013.4 MHz", "2000.3 MHz"]\n'
M79 = {"S3": 0.268, "D6": 0.280, "D7": 0.295, "S6": 0.345}  # with the zeros held to the notches
TUNED = "S6"


def depths(folder, state):
    text = (folder / f"{state}.s2p").read_text(encoding="latin-1")
    return {f"{i}-{j}": float(mm) for i, j, mm in re.findall(r"L(\d)(\d)\s*=\s*([\d.]+)", text)}


def spec_with_screws(folder):
    rows = [f'R{node} = "-10 MHz"' for node in range(1, 10)]
    rows += [f'"{name}" = "+3 %"' for name in depths(folder, TUNED)]
    return parse_spec(HEAD + ZEROS + "[screws]\n" + "\n".join(rows))


def agreements(folder, state, moves):
    """For each advised coupling whose screw is not at its tuned depth: whether the way is right."""
    now, tuned = depths(folder, state), depths(folder, TUNED)
    products = {m.screw: m.turns * (tuned[m.screw] - now[m.screw]) for m in moves if m.screw in now}
    return {screw: product > 0 for screw, product in products.items() if product}
