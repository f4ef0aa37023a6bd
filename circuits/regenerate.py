"""Write the OpenQASM files and the proofs in this folder: ``make circuits``."""

from pathlib import Path

import wcfq

PROTOCOLS = ("phone", "spekkens-rudolph", "dip-dip-boom:5", "designed:8")
FOLDER = Path(__file__).parent


def exports():
    """Each file, with the protocol, the cheater and the format that it holds."""
    for name in PROTOCOLS:
        for cheat in (None, "alice", "bob"):
            for language in ("qasm2", "qasm3"):
                run = f"{cheat}-cheats" if cheat else "honest"
                yield (
                    FOLDER / language / f"{name.replace(':', '-')}-{run}.qasm",
                    name,
                    cheat,
                    language,
                )


def proofs():
    """Each proof file, with its protocol."""
    for name in (*PROTOCOLS, "kerenidis-nayak", "ambainis", "aharonov", "berlin"):
        yield FOLDER / "proofs" / f"{name.replace(':', '-')}.json", name


if __name__ == "__main__":
    for path, name in proofs():
        path.parent.mkdir(exist_ok=True)
        wcfq.write_proof(name, path)
    for path, name, cheat, language in exports():
        path.parent.mkdir(exist_ok=True)
        path.write_text(wcfq.export_qasm(name, cheat=cheat, format=language))
