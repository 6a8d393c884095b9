"""A design's own response, given to the tuner and to the second cut, for seeded specs."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from calib.designer.choices import Choices
from calib.errors import CalibError
from calib.filters.reading import parse_spec
from calib.filters.synthesis import in_line_matrix
from calib.hardware.parts import main_line, name_of
from calib.hardware.sheet import unit_named
from calib.iris.guides import parse_guide
from calib.workflows.designing.design import design_filter
from calib.workflows.designing.recut import recut_filter
from calib.workflows.designing.synthesis import synthesize
from calib.workflows.designing.target import resolve
from calib.workflows.tuning.filter.session import Session
from db.store import Store
from instruments.files.reading import read_sweep
from instruments.files.sources import Upload
from instruments.files.writing import touchstone_text

STYLES = "holes", "windows", "folded", "windows", "holes", "circuit"
WORST_COUPLING, WORST_SIZE = 0.003, 0.5e-6


def draw_spec(seed):
    """Its text, and the choices to design it with."""
    random, style = np.random.default_rng(seed), STYLES[seed % len(STYLES)]
    guide = parse_guide(random.choice(["WR-137", "WR-90", "WR-75", "WR-62", "WR-42"]))
    f0 = guide.cutoff * random.uniform(1.6, 1.8)
    widths = {"windows": (0.008, 0.06), "circuit": (0.005, 0.03)}.get(style, (0.003, 0.006))
    width = f0 * np.exp(random.uniform(*np.log(widths)))
    order = int(random.choice([6, 8]) if style == "folded" else random.integers(3, 9))
    return_loss = int(random.integers(18, 27))

    def at(omega):
        return f'"{(f0 + omega * width / 2) / 1e6:.3f} MHz"'

    keys = [f"f0 = {at(0)}", f'bandwidth = "{width / 1e6:.3f} MHz"', f"order = {order}"]
    keys.append(f"return_loss_db = {return_loss}")
    if style != "circuit":
        keys += [f'guide = "{guide.name}"', f"thickness = {guide.a * random.uniform(25, 50):.2f}"]
    if style == "windows":
        keys += ['iris = "window"', f"corner_radius = {guide.a * random.choice([0, 80]):.2f}"]
    losses = ['material = "aluminium"', 'material = "brass"\nqu = 6000', "qu = 9000", ""]
    losses.append('material = "invar"\nplating = "silver"')
    keys.append(loss := random.choice(losses[1:4] if style == "circuit" else losses))
    own, tables = _matrix(random, style, order, return_loss, width, at)
    if "material" in loss and random.random() < 0.5:
        medium, (cold, hot) = random.choice(["air", "vacuum"]), random.integers([-20, 30], [15, 60])
        tables.append(f'[environment]\nmedium = "{medium}"\ntemperature = [{cold}, {hot}]')
    if random.random() < 0.5:
        promised = return_loss + random.choice([-4, -2, -1, 1])
        vswr = (1 + 10 ** (-promised / 20)) / (1 - 10 ** (-promised / 20))
        match = random.choice([f"return_loss_db = {promised}", f"vswr = {vswr:.3f}", ""])
        most = f"insertion_loss_db = {random.uniform(0.3, 4):.2f}" * bool(
            loss and random.random() < 0.5
        )
        edge = random.uniform(0.8, 1)
        tables.append(f"[acceptance]\nfrom = {at(-edge)}\nto = {at(edge)}\n{match}\n{most}")
    masks = (
        f"[[rejection]]\nfrom = {at(2.5)}\nto = {at(9)}\nmin_db = {order * random.integers(3, 9)}",
        f"[[rejection]]\nfrom = {at(-6)}\nto = {at(-2)}\nmin_db = {order * random.integers(2, 7)}",
        f"[[ripple]]\nfrom = {at(-0.7)}\nto = {at(0.7)}\nmax_db = {random.uniform(0.1, 0.8):.2f}",
        f"[[group_delay]]\nfrom = {at(-0.5)}\nto = {at(0.5)}\nmax_ns = "
        f"{random.uniform(1, 4) * 1e8 / width:.3f}",
    )
    tables += [mask for mask in masks if random.random() < 0.5]
    room = [{}, {}, {"screw_room": True}, {"cavities_high": 0.002 * f0}][random.integers(4)]
    if style != "circuit" and "cavities_high" not in room and random.random() < 0.3:
        rod = f'{{ diameter = "{90 * guide.a:.2f} mm", pitch = "{10 * guide.a:.2f} mm" }}'
        keys += [f"cavity_screw = {rod}", f"iris_screw = {rod}" * (style == "windows")]
    return "\n".join([*keys, *own, *tables]) + "\n", Choices(trials=0, **room)


def _matrix(random, style, order, return_loss, width, at):
    """The keys and the tables that set it."""
    way, half = random.integers(3), order // 2
    if style == "folded":
        between = f"{half - 1}-{half + 2}"
        keys = [f'side_wall = ["{half - 1}-{half}", "{half + 1}-{half + 2}"]']
        if way:
            return keys, [
                f'[cross_coupling]\nbetween = "{between}"\nflat_delay = "{width / 2e6:.2f} MHz"'
            ]
        pair = f'{at(0)[:-1]} +- j{0.6 * width / 1e6:.2f} MHz"'
        return [*keys, f"zeros = [{pair}]", f'topology = ["{between}"]'], []
    if style == "circuit" and order > 3:
        if way:
            return [f"zeros = [{at(1.9)}, {at(-2.2)}]"], []
        return [], [f'[cross_coupling]\nbetween = "1-4"\nzero_offset = "{width / 1e6:.2f} MHz"']
    if way:
        return [], []
    matrix = in_line_matrix(order, return_loss + 1) * random.normal(1, 0.003, (order + 2,) * 2)
    entries = (f'"{name_of(pair, order)}" = {matrix[pair]:.4f}' for pair in main_line(order))
    return [], ["\n".join(["[matrix]", *entries, f"R2 = {random.normal(0, 0.01):.4f}"])]


@dataclass(frozen=True)
class Trip:
    verdicts: dict  # by who judged: whether each limit is kept
    coupling: float  # the worst reading, as a share of its target
    size: float  # the furthest that the second cut is from the first

    @property
    def agrees(self):
        return len(set(self.verdicts.values())) == 1

    @property
    def holds(self):
        return self.agrees and self.coupling < WORST_COUPLING and self.size < WORST_SIZE


def round_trip(text, choices):
    """With room for screws, the tuner gets the tuned filter, and the second cut the one as cut."""
    spec = parse_spec(text)
    target, verdicts, size = resolve(spec), {}, 0.0
    synthesis = synthesize(target)
    verdicts["synthesize"], sweep = _kept(synthesis.as_json()), synthesis.sweep
    if spec.names_hardware:
        first = design_filter(target, "fullwave", choices=choices)
        design, verdicts["design"] = first.design, _kept(first.as_json())
        sheet = Upload("dimensions.csv", design.sheet.text(unit_named("mm")).encode())
        second = recut_filter(target, sheet, [_as_file(design.sweep())], choices=Choices(trials=0))
        answer, verdicts["next cut"] = second.as_json(), _kept(second.as_json())
        size = np.abs(second.design.cut.drawn.sizes - design.cut.drawn.sizes).max()
        sweep = design.finished.equivalent.sweep(design.sweep().frequency)
        if not design.room:
            verdicts["first article"] = _kept(answer["units"][0])
    with tempfile.TemporaryDirectory() as folder, Store.open(Path(folder, "s.sqlite")) as store:
        step = Session(store, spec, "A").submit(read_sweep(_as_file(sweep)), {}).document
    if step["refused"]:
        raise CalibError(f"The tuner refused the design's own response. {step['warnings'][0]}")
    verdicts["tuner"] = _kept(step)
    coupling = max(abs(each["value"] / each["target"] - 1) for each in step["couplings"])
    return Trip(verdicts, coupling, size)


def _kept(answer):
    return answer["in_spec"], *(limit["passed"] for limit in answer["limits"])


def _as_file(sweep):
    return Upload("response.s2p", touchstone_text(sweep).encode())
