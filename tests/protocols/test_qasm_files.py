import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import wcfq
from tests.qasm import EXPORTS, HEADER, HEADER_3, NOTE, READINGS, TOSS, written
from wcfq.studies.task import fingerprint

COPY = "gate copy a, b { cx a, b; }\n"


def same(first, second):
    return fingerprint(wcfq.load(first)) == fingerprint(wcfq.load(second))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_files_as_editors_save_them(folder, encoding):
    text = f'// Café; include "x";\n{HEADER}{TOSS}/* cx alice[0],\nbob[0]; */{NOTE}{READINGS}'
    (folder / "saved.txt").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert same("saved.txt", written(folder, TOSS + NOTE))


def test_version_3_with_its_own_syntax(folder):
    body = COPY + "for int i in [1:3] { h alice[0]; }\nctrl @ x alice[0], msg;\ncopy msg, bob[0];\n"
    protocol = wcfq.load(
        written(folder, body, HEADER_3, "out_a = measure alice[0]; out_b = measure bob[0];")
    )
    report = wcfq.check(protocol)
    assert (report.certified, report.bound.bob) == (True, pytest.approx(0.5, abs=1e-6))


def test_a_division_of_whole_numbers_is_reported(folder):
    protocol = wcfq.load(written(folder, "ry(1/2) alice[0];\ncx alice[0], msg;\n", HEADER_3))
    assert "line 4: in OpenQASM 3, 1/2 is a division of whole" in protocol.notes[0]
    assert np.isclose(wcfq.simulate(protocol, engine="exact").outcomes.alice_wins.p, 1)


@pytest.mark.parametrize("header", [HEADER, HEADER_3])
def test_an_include_reads_only_files_beside_the_circuit(folder, header):
    (inner := folder / "inner").mkdir()
    for place in (folder, inner):
        (place / "copy.inc").write_text(COPY)
    (folder / "outside.inc").write_text(COPY)
    (inner / "link.inc").symlink_to(folder / "outside.inc")
    (inner / "loop.inc").write_text('include "loop.inc";')
    (inner / "wrong.inc").write_text("\n\nnonsense alice[0];")

    def including(name):
        return written(inner, f'include "{name}";\n{TOSS}copy msg[0], bob[0];\n', header)

    assert same(including("copy.inc"), written(folder, TOSS + NOTE))
    for name in ("../copy.inc", folder / "copy.inc", "link.inc"):
        with pytest.raises(wcfq.InputError, match=r"line 4: the include .* is refused"):
            wcfq.load(including(name))
    for name, cause in (
        ("outside.inc", "not a file beside"),
        ("loop.inc", "includes itself"),
        ("wrong.inc", r"wrong\.inc, line 3: .*nonsense"),
    ):
        with pytest.raises(wcfq.InputError, match=cause):
            wcfq.load(including(name))


@pytest.mark.parametrize("header", [HEADER, HEADER_3])
@pytest.mark.parametrize(
    "fault",
    ["h alice[7];", f"h alice[{10**30}];", "ry(1 bob[0];", "h `;", "cx bob[0], bob[0];", "/* h"],
)
def test_a_fault_is_named_by_its_line_and_nothing_is_printed(folder, capfd, header, fault):
    with pytest.raises(wcfq.InputError, match=r"mine\.qasm, line 6: "):
        wcfq.load(written(folder, TOSS + fault + "\n", header))
    assert capfd.readouterr() == ("", "")


DOUBLING = "gate g0 a { x a; }" + "".join(
    f"gate g{k + 1} a {{ g{k} a; g{k} a; }}" for k in range(80)
)


@pytest.mark.parametrize(
    ("header", "body", "what"),
    [
        (HEADER, "qreg more[99999999999];", "qubits"),
        (HEADER_3, "bit[99999999999] more;", "classical bits"),
        (HEADER, DOUBLING, "gates"),
        (HEADER_3, DOUBLING, "gates"),
        (HEADER, f"ry({'(' * 10**4}1{')' * 10**4}) msg;", "brackets"),
        (HEADER, f"ry({'-' * 10**5}1) msg;", "length"),
        (HEADER_3, "for int i in [0:999999999999] { x msg; }", "rounds"),
    ],
    ids=range(7),
)
def test_limits(folder, header, body, what):
    with pytest.raises(wcfq.TooLargeError, match=what):
        wcfq.load(written(folder, body, header))


SAMPLES = [
    re.findall(r"\w+|\s+|.", re.sub("//.*", "", (EXPORTS / name).read_text()))
    for name in ("spekkens-rudolph-bob-cheats.qasm",)
] + [re.findall(r"\w+|\s+|.", HEADER_3 + COPY + TOSS + NOTE + READINGS)]
WORDS = st.sampled_from(
    [
        *sorted({*SAMPLES[0], *SAMPLES[1]}),
        "",
        "barrier",
        "if",
        "-",
        "/",
        "1e999",
        "9" * 30,
        "\0",
        "é",
        '"',
    ]
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(SAMPLES),
    st.lists(st.tuples(st.integers(0, 10**4), WORDS), min_size=1, max_size=3),
)
def test_a_damaged_file_is_a_protocol_or_gets_a_message(folder, sample, changes):
    words = list(sample)
    for place, word in changes:
        words[place % len(words)] = word
    path, protocol = written(folder, "".join(words), "", ""), None
    with suppress(wcfq.InputError):
        protocol = wcfq.load(path)
    assert protocol is None or len(protocol.steps) > 0
