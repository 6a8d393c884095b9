"""Replies in styles, and over buses, that the simulator does not have."""

from types import SimpleNamespace

import numpy as np
import pytest
import pyvisa
from hypothesis import given
from hypothesis import strategies as st

from instruments.analyzers import connect, visa
from instruments.analyzers.link import Link, NoReplyError
from instruments.analyzers.replies import argument, number, spelled
from instruments.errors import InstrumentError
from instruments.simulator.language import WhenDone
from tests.instruments.analyzers.bench import (
    BAND,
    analyzer_for,
    assert_right,
    every_dialect,
    left_as_found,
    sweep_once,
)


class Scripted:
    """A stream that answers each message with the next reply, and keeps them through a reset."""

    ends_messages = False

    def __init__(self, *replies):
        self.replies, self.waiting = list(replies), b""

    def write(self, data, wait):
        self.waiting += self.replies.pop(0)

    def read_exactly(self, count, wait):
        if not 0 < count <= len(self.waiting):
            raise TimeoutError
        taken, self.waiting = self.waiting[:count], self.waiting[count:]
        return taken

    def read_start(self, wait):
        return self.read_exactly(1, wait)

    def read_line(self, wait):
        return self.read_exactly(self.waiting.find(b"\n") + 1, wait)

    def reset(self):
        pass


def link_to(*replies):
    link = Link(Scripted(b"Acme,V1\n", *replies), "analyzer", 1)
    link.identify()
    return link


@pytest.mark.parametrize(
    "reply", [b"Acme,V1\r\n", b"100 Connection accepted \r\nAcme,V1\n", b"+1\nAcme,V1\n"]
)
def test_what_comes_before_the_identity_is_skipped(reply):
    assert Link(Scripted(reply), "analyzer", 1).identify() == "Acme,V1"


def test_a_late_reply_that_outlives_a_reset_is_discarded():
    link = link_to(b"", b"1\n#14\n\n\n\nAcme,V1\n", b"801\n")
    with pytest.raises(NoReplyError):
        link.ask("*OPC?")
    assert link.ask("POIN?") == "801"


@pytest.mark.parametrize(
    "reply",
    [
        b"+1.0E+000,-2.5E-001\n",
        b" 1 , -.25 ,\r\n",
        b'"1,-0.25"\n',
        b"#9000000009+1,\n-0.25\n",
        b"#171,-0.25\r\n",
        b"#171,-0.25",
    ],
)
def test_arrays_as_text(reply):
    link = link_to(reply, b"next\n")
    assert link.ask_array("DATA?", None).tolist() == [1, -0.25]
    assert link.ask("NEXT?") == "next"


@given(st.lists(st.floats(allow_nan=False)), st.sampled_from([b"", b"\n", b"\r\n"]))
def test_any_binary_block_is_read_whole(values, terminator):
    payload = np.array(values, "<f8").tobytes()
    link = link_to(b"#6%06d" % len(payload) + payload + terminator, b"next\n")
    assert link.ask_array("DATA?", "<f8").tolist() == values
    assert link.ask("NEXT?") == "next"


@pytest.mark.parametrize(
    "reply", [b"#0abc\n", b"#2xy\n", b"#9999999999\n", b"#13abc\n", b"ERROR\n", b"#\n"]
)
def test_a_malformed_array_is_an_error(reply):
    with pytest.raises(InstrumentError, match="makes no sense"):
        link_to(reply).ask_array("DATA?", "<f8")


@pytest.mark.parametrize("reply", ["+8.01000000000E+002", " 801", '"801"', "801.0 Hz", "+ 8.01e2"])
def test_numbers_in_any_style(reply):
    assert number(reply, "POIN?") == 801
    assert argument(reply, "POIN?") == "801"


@pytest.mark.parametrize("reply", ["LIN;*RST", "", "1\n*RST", "9.91E37", "µ"])
def test_a_strange_reply_is_never_sent_back_as_a_command(reply):
    with pytest.raises(InstrumentError):
        argument(reply, "TYPE?")


@given(st.floats(-200, 1e12))
def test_numbers_are_sent_with_every_digit(value):
    assert float(spelled(value)) == value


@every_dialect
def test_replies_that_are_padded_quoted_and_spelled_out(dialect):
    long_forms = {"LIN": "LINear", "CONT": "CONTinuous", "1": "ON", "0": "OFF", "+201": "2.01E2"}
    with analyzer_for(dialect) as simulator, left_as_found(simulator):
        run = simulator.language.run

        def restyled(machine, unit):
            reply = run(machine, unit.replace("CONTINUOUS", "CONT"))
            if isinstance(reply, str) and reply[:1] not in "'\"" and "ERR" not in unit:
                return f' "{long_forms.get(reply, reply)}" \r'
            return reply

        simulator.language.run = restyled
        assert_right(sweep_once(simulator))
        assert not simulator.refused


class Bus(pyvisa.resources.MessageBasedResource):
    """GPIB's way: a read ends where the message does, and a new message discards an unread one."""

    timeout = read_termination = session = None
    visalib = SimpleNamespace()

    def __init__(self, simulator):
        self.simulator, self.waiting, self._session = simulator, b"", None

    def write_raw(self, message):
        assert not self.waiting
        for reply in self.simulator.execute(message.decode()):
            text = "1" if isinstance(reply, WhenDone) else reply
            self.waiting += reply if isinstance(reply, bytes) else text.encode()

    def read_bytes(self, count, break_on_termchar=False):
        assert self.read_termination is None
        if not self.waiting or (count > len(self.waiting) and not break_on_termchar):
            raise pyvisa.VisaIOError(pyvisa.constants.StatusCode.error_timeout)
        taken, self.waiting = self.waiting[:count], self.waiting[count:]
        return taken

    def clear(self):
        self.waiting = b""

    def close(self):
        pass


@every_dialect
def test_a_bus_that_marks_the_end_of_each_message(dialect, monkeypatch):
    with analyzer_for(dialect) as simulator, left_as_found(simulator):
        manager = SimpleNamespace(open_resource=lambda *_, **__: Bus(simulator))
        monkeypatch.setattr(visa, "_manager", lambda: manager)
        simulator.faults.refused = {"POW?", "POWE?"}
        with connect("GPIB0::16::INSTR", warn=pytest.fail) as analyzer:
            assert_right(analyzer.sweep(*BAND, 201))
            simulator.faults.refused = {"DATA"}
            with pytest.raises(NoReplyError):
                analyzer.sweep(*BAND, 201)
            simulator.faults.refused = set()
