"""The commands. Each is a thin layer over the public function that does the same."""

import os
import shlex
from typing import Annotated, Any

from typer import Argument, Context, Exit, Option, Typer

import wcfq
from wcfq.cli.printing import emit, emit_design, emit_solution, failure_as_json, inform
from wcfq.core.errors import InputError, SolverError, blaming
from wcfq.core.files import require_writable, write_atomically
from wcfq.core.machine import available_cores
from wcfq.studies.limits import WORKERS

# Values stay text; the library reads them.
_Protocol = Annotated[
    str,
    Argument(metavar="PROTOCOL", help="A game file, an OpenQASM file, or a name from `wcfq list`."),
]
_Solver = Annotated[
    str,
    Option(
        metavar="NAME",
        help="How each move's unitary is found: auto, blinkered, analytic, ema or convex.",
    ),
]
_Cheat = Annotated[
    str | None, Option(metavar="alice|bob", help="Who cheats. Without it both are honest.")
]
_Strategy = Annotated[
    str | None,
    Option(
        metavar="NAME|FILE.qasm",
        help="What the cheater does: optimal (the default), adapted, honest, lie, measure, "
        "greedy, random, or the circuit in a file such as `export --cheat` writes.",
    ),
]
_Noise = Annotated[
    list[str] | None,
    Option(
        metavar="KIND:VALUE",
        help="Add noise, such as loss:0.01. Repeat it for more. `wcfq list` shows the kinds.",
    ),
]
_OrBetter = Annotated[
    bool, Option("--or-better", help="Prove bounds for every device with at most this noise.")
]
_Target = Annotated[
    int | None, Option(metavar="0|1", help="The value of a strong coin that the cheater wants.")
]
_Strong = Annotated[
    bool, Option("--strong", help="Read a circuit as a strong coin: a cheater may want either bit.")
]
_AsJson = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
_Figure = Annotated[
    str, Option("--output", "-o", metavar="FIGURE", help="The file to write: .png, .svg or .pdf.")
]

app = Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"wcfq {wcfq.__version__}")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate quantum weak coin flipping. Try: wcfq run designed:8 --cheat bob

    The exit status is 0 on success, 1 if a game, move, bound, proof or search fails, and 2 if the
    input cannot be used.
    """


def _load(source: str, solver: str, strong: bool, workers: int = 1) -> "wcfq.Protocol":
    loaded = wcfq.load(source, solver=solver, workers=workers)
    if not strong or loaded.stakes.strong:
        return loaded
    if loaded.game:
        raise InputError(
            f"--strong is for circuits, and {source} is the game of a weak coin. To bound both "
            "bits for its gates, export it and give that file"
        )
    return wcfq.load(loaded, stakes=wcfq.Stakes(strong=True))


@app.command("list")
def list_command(as_json: _AsJson = False) -> None:
    """List the named protocols, strategies and kinds of noise."""
    catalogue = wcfq.catalogue()
    emit(as_json, catalogue.to_dict(), catalogue)


@app.command()
def check(
    protocol: _Protocol,
    solver: _Solver = "auto",
    noise: _Noise = None,
    or_better: _OrBetter = False,
    optimum: Annotated[
        bool, Option("--optimum", help="Also compute each party's best attack without noise.")
    ] = False,
    repair: Annotated[
        bool, Option("--repair", help="First make a game file with rounded numbers exactly valid.")
    ] = False,
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="FIXED",
            help="The file to which --repair writes the valid game.",
        ),
    ] = None,
    proof: Annotated[
        str | None, Option(metavar="FILE.json", help="Also write a proof for `wcfq verify`.")
    ] = None,
    strong: _Strong = False,
    as_json: _AsJson = False,
) -> None:
    """Prove bounds on each party's cheating, and count the qubits and gates."""
    if repair != (output is not None):
        raise InputError("--repair and -o FIXED go together: the repaired game is written to FIXED")
    for source in (protocol, output):
        if proof and source and os.path.realpath(proof) == os.path.realpath(source):
            raise InputError(f"--proof {proof} would replace the protocol: write to another file")
    with failure_as_json(as_json, certified=False):
        if output is not None:
            if protocol.lower().endswith(".qasm"):
                raise InputError(f"--repair is for game files, and {protocol} is a circuit")
            require_writable(output)
            frames, stakes = wcfq.read_frames(protocol), wcfq.read_stakes(protocol)
            with blaming(protocol):
                repaired = wcfq.repair_game(frames, stakes=stakes)
            wcfq.write_game(repaired, output)
            inform(f"Wrote the exactly valid game to {output}")
        loaded = _load(output or protocol, solver, strong, workers=available_cores())
        report = wcfq.check(loaded, optimum=optimum, noise=noise, or_better=or_better, proof=proof)
    emit(as_json, report.to_dict(), report)
    raise Exit(0 if report.certified else 1)


@app.command()
def verify(
    proof: Annotated[
        str, Argument(metavar="FILE.json", help="A proof, as `wcfq check --proof` writes it.")
    ],
    as_json: _AsJson = False,
) -> None:
    """Check a proof file, with every rounding error bounded."""
    found = wcfq.verify_proof(proof)
    emit(as_json, found.to_dict(), found)
    raise Exit(0 if found.verified else 1)


@app.command()
def run(
    context: Context,
    protocol: _Protocol,
    cheat: _Cheat = None,
    strategy: _Strategy = None,
    target: _Target = None,
    strong: _Strong = False,
    noise: _Noise = None,
    or_better: _OrBetter = False,
    claim_on_abort: Annotated[
        bool,
        Option(
            "--claim-on-abort", help="Let a party whose check fails claim the win, and not abort."
        ),
    ] = False,
    ideal_cheater: Annotated[
        bool, Option("--ideal-cheater", help="Put device noise on the honest party only.")
    ] = False,
    shots: Annotated[str, Option(metavar="N", help="How many runs to sample.")] = "10000",
    seed: Annotated[
        str | None,
        Option(
            metavar="S",
            help="The same seed gives the same result. Without it, one is drawn and shown.",
        ),
    ] = None,
    engine: Annotated[
        str,
        Option(
            metavar="aer|sparse|exact",
            help="aer samples shots on Qiskit Aer, sparse samples them faster, "
            "and exact computes the probabilities.",
        ),
    ] = "aer",
    method: Annotated[
        str,
        Option(
            metavar="NAME",
            help="How Aer samples: trajectory-tree, shot-by-shot, or auto for the faster.",
        ),
    ] = "auto",
    solver: _Solver = "auto",
    counts: Annotated[
        str | None,
        Option(
            metavar="FILE.json",
            help="Judge counts that were measured elsewhere, and simulate nothing.",
        ),
    ] = None,
    ideal: Annotated[
        bool, Option("--ideal", help="With --counts: vouch that the device had no noise.")
    ] = False,
    backend: Annotated[
        str | None,
        Option(
            metavar="NAME", help="With --counts: vouch that the device had this backend's noise."
        ),
    ] = None,
    bit_order: Annotated[
        str | None,
        Option(
            metavar="qiskit|file",
            help="With --counts: whether the circuit's first bit stands last in a key (qiskit) or "
            "first (file).",
        ),
    ] = None,
    as_json: _AsJson = False,
) -> None:
    """Run a protocol, with or without a cheater, and compare with the bound."""
    players: dict[str, Any] = {"cheat": cheat, "strategy": strategy, "target": target}
    rules: dict[str, Any] = {"or_better": or_better, "claim_on_abort": claim_on_abort}
    running: dict[str, Any] = {
        "noise": noise,
        "shots": shots,
        "engine": engine,
        "method": method,
        "ideal_cheater": ideal_cheater,
    }
    if (ideal or backend is not None) and counts is None:
        raise InputError("--ideal and --backend go with --counts; to simulate noise, use --noise")
    if bit_order is not None and counts is None:
        raise InputError("--bit-order says how the keys of --counts are ordered, so give --counts")
    if counts is not None and or_better:
        # It is then the most noise that the device had.
        rules["noise"] = running.pop("noise")
    for name in running if counts is not None else ():
        if getattr(context.get_parameter_source(name), "name", "") == "COMMANDLINE":
            flag = name.replace("_", "-")
            raise InputError(
                f"--counts runs nothing, so --{flag} would have no effect: leave it out"
            )
    with failure_as_json(as_json):
        loaded = _load(protocol, solver, strong)
        if counts is None:
            players["seed"] = seed
            result = wcfq.simulate(loaded, **players, **rules, **running)
        else:
            players["seed"] = 0 if seed is None else seed
            result = wcfq.result_from_counts(
                loaded,
                counts,
                ideal=ideal,
                backend=backend,
                bit_order=bit_order,
                **players,
                **rules,
            )
    emit(as_json, result.to_dict(), result)
    raise Exit(1 if result.verdict == "violates-bound" else 0)


@app.command()
def solve(
    move: Annotated[
        str, Argument(metavar="MOVE.json", help="A file with the points before and after the move.")
    ],
    solver: _Solver = "auto",
    repair: Annotated[
        bool, Option("--repair", help="First make a move with rounded numbers exactly valid.")
    ] = False,
    as_json: _AsJson = False,
) -> None:
    """Find the unitary of one move."""
    read = wcfq.read_move(move)
    with failure_as_json(as_json), blaming(move):
        repaired = wcfq.repair_move(read) if repair else None
        solution = wcfq.solve_move(repaired or read, solver=solver)
    emit_solution(as_json, read, repaired, solution)


@app.command()
def export(
    protocol: _Protocol,
    format: Annotated[
        str, Option(metavar="qasm3|qasm2", help="The version of OpenQASM.")
    ] = "qasm3",
    cheat: _Cheat = None,
    strategy: _Strategy = None,
    target: _Target = None,
    strong: _Strong = False,
    seed: Annotated[int, Option(metavar="S", help="The seed of the strategy random.")] = 0,
    solver: _Solver = "auto",
    output: Annotated[
        str | None,
        Option(
            "--output",
            "-o",
            metavar="FILE",
            help="The file to write. Without it, the text is printed.",
        ),
    ] = None,
    backend: Annotated[
        str | None,
        Option(metavar="NAME", help="Lay the circuit out and schedule it for this backend."),
    ] = None,
    barriers: Annotated[
        bool, Option("--barriers", help="Open each turn with a barrier, which transpilers keep.")
    ] = False,
) -> None:
    """Write the circuit as OpenQASM."""
    if output is not None:
        require_writable(output)
    loaded = _load(protocol, solver, strong)
    text = wcfq.export_qasm(
        loaded,
        format=format,
        cheat=cheat,
        strategy=strategy,
        seed=seed,
        backend=backend,
        target=target,
        barriers=barriers,
    )
    if output is None:
        print(text, end="", flush=True)
    else:
        write_atomically(output, text)


@app.command()
def design(
    transitions: Annotated[
        int, Option(metavar="T", help="The most transitions that the game may have.")
    ],
    output: Annotated[
        str, Option("--output", "-o", metavar="GAME.json", help="The game file to write.")
    ],
    time_budget: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Stop after this time, and keep the best game so far."),
    ] = None,
    max_points: Annotated[
        int | None,
        Option(metavar="N", help="The most points in a frame. Fewer points need fewer qubits."),
    ] = None,
    grid: Annotated[
        str | None,
        Option(metavar="LOW,HIGH,RATIO", help="The geometric grid of coordinates to start on."),
    ] = None,
    bob_bound: Annotated[
        str | None,
        Option(metavar="P", help="Fix the bound on a cheating Bob, and minimise that on Alice."),
    ] = None,
    alice_bound: Annotated[
        str | None,
        Option(metavar="P", help="Fix the bound on a cheating Alice, and minimise that on Bob."),
    ] = None,
    effort: Annotated[
        int | None,
        Option(metavar="N", help="How hard to search, from 1 up. More may find a lower bias."),
    ] = None,
    alice_wins: Annotated[
        str | None, Option(metavar="Z", help="The chance that honest Alice wins.")
    ] = None,
    penalty: Annotated[
        str | None,
        Option(metavar="L", help="A win scores 1, a loss 0, and being caught cheating -L."),
    ] = None,
    strong: Annotated[
        bool,
        Option("--strong", help="Search for a strong coin, where a cheater may want either bit."),
    ] = False,
    start: Annotated[
        str | None, Option("--from", metavar="GAME.json", help="Lengthen or refine this game.")
    ] = None,
    workers: Annotated[
        int | None, Option(metavar="N", help="The number of processes. A search can use two.")
    ] = None,
    as_json: _AsJson = False,
) -> None:
    """Search for a short game of low bias. Ctrl-C keeps the best so far."""
    # Loaded late, like the public functions, so that --help is quick.
    from wcfq.games.catalogue import find_game

    require_writable(output)
    choices = {
        "time_budget": time_budget,
        "max_points": max_points,
        "grid": grid,
        "bob_bound": bob_bound,
        "alice_bound": alice_bound,
        "effort": effort,
        "alice_wins": alice_wins,
        "penalty": penalty,
    }
    given: dict[str, Any] = {name: value for name, value in choices.items() if value is not None}
    flags = [
        word
        for name, value in given.items()
        for word in (f"--{name}".replace("_", "-"), str(value))
    ]
    if strong:
        flags.append("--strong")
    if start is not None:
        flags += ["--from", start]
    command = shlex.join(["wcfq", "design", "--transitions", str(transitions), *flags])
    if grid is not None:
        given["grid"] = tuple(grid.split(","))
    if start is not None:
        given["start"] = find_game(start).game
    given["workers"] = available_cores() if workers is None else workers
    in_place = start is not None and os.path.realpath(start) == os.path.realpath(output)

    def keep(game: "wcfq.Game") -> None:
        if in_place and game.length == 2 and game != given["start"]:
            raise InputError(
                f"{output} does not keep to these options, and would be lost: write to another file"
            )
        wcfq.write_game(game, output, comment=command)
        inform(f"bias {float(game.bias):.6f} in {game.length} transitions")

    found = wcfq.design_game(transitions, strong=strong, on_improvement=keep, **given)
    wcfq.write_game(found.game, output, comment=command)
    emit_design(as_json, found, output)
    if found.failure is not None:
        raise SolverError(
            f"the search failed: {found.failure}. {output} holds only the best game until then"
        )


@app.command()
def sweep(
    experiment: Annotated[
        str,
        Argument(
            metavar="EXPERIMENT.toml",
            help="The file that lists the protocols, noise and strategies.",
        ),
    ],
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="RESULTS.csv",
            help="The results file, which is made or added to.",
        ),
    ],
    workers: Annotated[
        int | None,
        Option(metavar="N", help="The number of processes. Without it, one for each core."),
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on the Dask cluster at this address.")
    ] = None,
) -> None:
    """Run a grid of protocols, noise and strategies. A rerun adds what is missing."""
    if workers is None:
        workers = min(available_cores(), WORKERS) if scheduler is None else 1
    done = wcfq.sweep(experiment, output, workers=workers, scheduler=scheduler)
    print(done, flush=True)
    raise Exit(1 if done.violations else 0)


@app.command()
def plot(
    results: Annotated[
        str, Argument(metavar="RESULTS.csv", help="A results file that `wcfq sweep` wrote.")
    ],
    output: _Figure,
) -> None:
    """Draw a sweep's results against the dual bound and the classical limit."""
    wcfq.plot(results, output)


@app.command()
def show(
    protocol: _Protocol,
    output: Annotated[
        str,
        Option(
            "--output",
            "-o",
            metavar="FIGURE",
            help="The file to write: .png, .svg or .pdf, or .html for a page to step through.",
        ),
    ],
    view: Annotated[
        str, Option(metavar="frames|circuit", help="Whether to draw the point game or the circuit.")
    ] = "frames",
) -> None:
    """Draw a game's frames with their moves, or its circuit."""
    wcfq.show(protocol, output, view=view)
