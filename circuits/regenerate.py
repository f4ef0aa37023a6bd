"""Write the OpenQASM files in this folder: ``make circuits``."""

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


if __name__ == "__main__":
    for path, name, cheat, language in exports():
        path.parent.mkdir(exist_ok=True)
        path.write_text(wcfq.export_qasm(name, cheat=cheat, format=language))
