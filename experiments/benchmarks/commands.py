"""Time and peak memory of whole `wcfq` processes."""

from reporting import print_table, whole_process

COMMANDS = (
    "run designed:8 --cheat bob --shots 100000 --seed 1",
    "run designed:8 --noise gate-depolarizing:1e-5 --seed 1",
    "run mochon:2,3,10 --cheat bob --seed 1",
    "check dip-dip-boom:200 --optimum",
    "check mochon:3,20,200 --solver ema",
    "check mochon:3,200,2000 --solver ema",
    "check mochon:4,40,800 --solver ema",
    "check mochon:3,100,3000 --solver ema",
)

if __name__ == "__main__":
    rows = []
    for command in COMMANDS:
        measured = whole_process(command)
        megabytes = measured["bytes"] / 1e6
        rows.append([f"`{command}`", f"{measured['seconds']:.1f}", f"{megabytes:.0f}"])
    print_table(["`wcfq …`", "Seconds", "Peak MB, largest process"], rows)
