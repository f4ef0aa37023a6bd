"""Short OpenQASM texts for the tests."""

from tests.reference import DATA

EXPORTS = DATA / "exports-v1"
READINGS = "measure alice[0] -> out_a[0];\nmeasure bob[0] -> out_b[0];\n"
# Its statements start on line 4.
HEADER = (
    'OPENQASM 2.0;\ninclude "qelib1.inc";\n'
    "qreg alice[2]; qreg msg[1]; qreg bob[2]; creg check[3]; creg out_a[1]; creg out_b[1];\n"
)
HEADER_3 = (
    'OPENQASM 3;\ninclude "stdgates.inc";\n'
    "qubit[2] alice; qubit msg; qubit[2] bob; bit[3] check; bit out_a; bit out_b;\n"
)
TOSS = "h alice[0];\ncx alice[0], msg[0];\n"
NOTE = "cx msg[0], bob[0];\n"


def written(folder, body, header=HEADER, readings=READINGS, name="mine.qasm"):
    (folder / name).write_text(header + body + readings)
    return folder / name
