"""What an extraction says beside its value."""

import numpy as np
import pytest

from calib.extract.resonators import Estimate, ExtractionError, cavity_frequency, extract
from calib.iris.kind import Kind
from instruments.sweep import Sweep
from tests.extract.resonators import circuits as c


def warns(found, words):
    return any(words in warning for warning in found.warnings)


def test_a_clean_sweep_earns_no_warning_and_its_fit_follows_it():
    sweep = c.pair(qu=6000)
    found = extract(sweep, Kind.SIDE)
    assert found.warnings == ()
    assert found.qu == pytest.approx(6000, rel=0.01)
    assert found.f0 == pytest.approx(c.F0 * np.mean((1 + np.array([-4e-3, 4e-3])) ** -0.5), abs=1e4)
    peak = np.abs(sweep.s["S21"]).max()
    for name, trace in sweep.s.items():
        assert np.abs(trace - found.fitted[name]).max() < 0.03 * peak


@pytest.mark.parametrize("kq", [1.5, 2, 5, 50])
def test_loss_pulls_the_maxima_together(kq):
    sweep = c.pair(k=kq / 4000, qu=4000, probes=(1e-3, 1e-3), leak=0, snr_db=70)
    assert extract(sweep, Kind.END).k_peaks == pytest.approx(np.sqrt(kq**2 - 1) / 4000, rel=3e-3)


def test_merged_peaks_have_no_separation():
    assert extract(c.pair(k=0.8 / 5000), Kind.END).k_peaks is None


@pytest.mark.parametrize("detuning", [-1.2, 0.4])
@pytest.mark.parametrize("names", [c.PORTS, ["S21", "S22"], ["S11"]])
def test_the_reflections_say_which_cavity_is_higher(detuning, names):
    found = extract(c.pair(k=2e-3, detuning=detuning, names=names), Kind.END)
    assert found.detuning.value == pytest.approx(detuning * 2e-3 * c.F0, rel=0.03)


def test_s21_alone_reads_the_split_and_says_so():
    found = extract(c.pair(detuning=0.75, names=["S21"]), Kind.END)
    assert found.value == pytest.approx(5e-3, rel=1e-3)
    assert found.detuning is None
    assert warns(found, "assumes equal cavities")


def test_reflections_lost_in_noise_are_not_used():
    rng = np.random.default_rng(1)
    sweep = c.pair(probes=(1e-3, 1e-3))
    found = extract(c.changed(sweep, lambda s: s + c.noise(rng, 401, 0.01), ["S11", "S22"]), "end")
    assert found.value == pytest.approx(4e-3, rel=1e-3)
    assert warns(found, "too weak")


def shorted(port, resonance):
    rng = np.random.default_rng(port)
    frequency = c.axis(rng, resonance, 3e-3, 201)
    s = c.through_cables(rng, frequency, c.chain(frequency, [resonance], [5000], [], [1e5]), 2e-9)
    return Sweep(frequency, {f"S{port}{port}": s[:, 0, 0] + c.noise(rng, 201, 1e-3)})


def test_shorted_sweeps_give_the_detuning():
    gap = cavity_frequency(shorted(2, c.F0 + 18e6), 2) - cavity_frequency(shorted(1, c.F0 - 18e6))
    assert gap.value == pytest.approx(36e6, abs=3 * gap.u)
    found = extract(c.pair(detuning=0.75, names=["S21"]), Kind.END, detuning=gap)
    assert found.value == pytest.approx(4e-3, abs=3 * found.u_value)
    assert found.u_value < 4e-6
    assert (found.detuning, found.warnings) == (gap, ())


def test_a_cavity_is_found_in_transmission_when_reflection_is_absent():
    found = cavity_frequency(c.cavities(0, 1, 0, names=["S21"]))
    assert found.value == pytest.approx(c.F0, abs=3 * found.u)


def test_the_uncertainty_of_a_given_detuning_enters_k():
    sweep = c.pair(detuning=0.75, names=["S21"])
    found = extract(sweep, Kind.END, detuning=Estimate(36e6, 1e6))
    assert found.u_value == pytest.approx(0.75 * 1e6 / c.F0, rel=0.02)


def test_a_given_detuning_that_the_reflections_contradict():
    found = extract(c.pair(detuning=0.75), Kind.END, detuning=Estimate(34e6, 1e3))
    assert warns(found, "shorted sweeps")
    assert found.value == pytest.approx(4e-3, abs=2 * found.u_value)
    with pytest.raises(ExtractionError, match="shorted sweeps"):
        extract(c.pair(detuning=0.75), Kind.END, detuning=Estimate(10e6, 1e3))


def test_a_given_detuning_wider_than_the_split():
    with pytest.raises(ExtractionError, match="more than the split"):
        extract(c.pair(names=["S21"]), Kind.END, detuning=Estimate(60e6, 1e3))


@pytest.mark.parametrize(("qe", "qu"), [(200, 4000), (2000, 4000), (12_000, 4000)])
def test_qu_and_the_group_delay(qe, qu):
    found = extract(c.port(qe=qe, qu=qu, snr_db=65), Kind.IO)
    assert found.qu == pytest.approx(qu, abs=3 * found.u_qu)
    assert found.qe_group_delay == pytest.approx(qe, rel=0.03)
    assert found.warnings == ()


def test_group_delay_is_silent_at_critical_coupling():
    assert extract(c.port(qe=4000, qu=4000), Kind.IO).qe_group_delay is None


@pytest.mark.parametrize("value", [0, 1, 9.91e37, 0.03j])
@pytest.mark.parametrize("where", ["first", "peak", "skirt", "last"])
@pytest.mark.parametrize(("kind", "name"), [("end", "S21"), ("end", "S22"), ("io", "S11")])
def test_one_wild_point_is_left_out(kind, name, where, value):
    sweep = c.port() if kind == "io" else c.pair(k=1e-3, leak=0.1)
    clean = extract(sweep, kind)
    peak = np.argmax(np.abs(sweep.s["S21"])) if kind == "end" else 200
    sweep.s[name][{"first": 0, "peak": peak, "skirt": 110, "last": -1}[where]] = value
    found = extract(sweep, kind)
    assert found.value == pytest.approx(clean.value, abs=clean.u_value)
    assert warns(found, "A wild point")


@pytest.mark.parametrize(
    ("sweep", "kind", "words"),
    [
        (c.pair(probes=(0.5, 0.5)), "end", "too strongly"),
        (c.pair(probes=(1.5, 0.001)), "end", "too strongly"),
        (c.without_phase(c.pair()), "end", "magnitude only"),
        (c.pair(names=["S11"]), "end", "reflection alone"),
        (c.pair(k=2e-2, points=101), "end", "Less than one point"),
        (c.pair(k=2e-4, detuning=1, snr_db=10), "end", "uncertain by"),
        (c.smoothed(c.pair(k=5e-4), 7), "end", "smoothed"),
        (c.with_spurious_mode(c.pair(), np.random.default_rng(3), 0.15), "end", "Another"),
        (c.changed(c.port(), np.conj), "io", "complex conjugate"),
        (c.port(qe=60_000, snr_db=60), "io", "as weak as a probe"),
        (c.port(error=lambda f, s: s + 0.1j * s[0]), "io", "Calibrate"),
    ],
)
def test_warnings(sweep, kind, words):
    assert warns(extract(sweep, kind), words)


def test_each_probes_external_q():
    both = extract(c.pair(qu=5000, probes=(0.1, 0.02)), Kind.END).probe_qe
    assert [qe.value for qe in both] == pytest.approx([50_000, 250_000], rel=0.02)
    alone = extract(c.pair(qu=5000, probes=(0.1, 0.02), names=["S22"]), Kind.END).probe_qe
    assert (alone[0], alone[1].value) == (None, pytest.approx(250_000, rel=0.03))
    inferred, _ = extract(c.pair(qu=5000, probes=(0.05, 0.05), names=["S21"]), Kind.END).probe_qe
    assert inferred.value == pytest.approx(100_000, abs=inferred.u)


@pytest.mark.parametrize(
    ("names", "port", "qe"), [(c.PORTS, 1, 2000), (c.PORTS, 2, 3000), (["S11", "S21"], 1, 2000)]
)
def test_a_second_port_is_no_loss_of_the_cavitys_own(names, port, qe):
    rng = np.random.default_rng(0)
    frequency = c.axis(rng, c.F0, 8e-3, 301)
    s = c.chain(frequency, [c.F0], [8000], [], [2000, 3000])
    found = extract(c.two_port(rng, frequency, s, 0, 60, names=names), Kind.IO, port)
    assert found.value == pytest.approx(qe, rel=2e-3)
    if "S22" in names:
        assert found.qu == pytest.approx(8000, rel=0.01)
    else:  # the cables' unknown loss hides how much of it leaves by port 2
        assert found.qu is None


def test_s21_alone_allows_for_the_detuning_of_cavities_that_were_cut_alike():
    found = extract(c.pair(k=2e-3, detuning=0.25, names=["S21"]), Kind.END)  # 6 MHz apart
    assert found.u_value < found.value - 2e-3 < 2 * found.u_value
