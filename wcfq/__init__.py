"""Quantum weak coin flipping: from point games to certified Qiskit circuits.

The names in ``__all__`` are the public API; docs/api.md lists them. Sub-packages are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wcfq.core.version import VERSION

__version__ = VERSION

# Loaded on first use, so that `wcfq --help` and `import wcfq` need neither NumPy nor Qiskit.
_MODULES = {
    "cheating.custom": "build_strategy",
    "cheating.named": "Optimum optimal_cheating",
    "cheating.strategy": "Strategy",
    "core.errors": "InputError InvalidError SolverError TooLargeError WcfqError",
    "games.assignments": "f_assignment",
    "games.catalyst": "order_in_time",
    "games.files": "read_frames read_game read_move write_game",
    "games.game": "Game",
    "games.ladder": "mochon_ladder",
    "games.move": "Move",
    "games.search.design": "Design design_game",
    "games.search.repair": "repair_game",
    "games.search.repair_move": "repair_move",
    "games.time_independent": "TimeIndependentGame",
    "protocols.custom": "build_protocol",
    "protocols.protocol": "Protocol",
    "protocols.tef": "load",
    "simulation.faulty_bound": "cheating_bound",
    "simulation.listing": "catalogue",
    "simulation.report": "Report check",
    "simulation.result": "Result",
    "simulation.simulate": "result_from_counts simulate",
    "simulation.statistics": "Estimate",
    "studies.figures.plot": "plot",
    "studies.figures.show": "show",
    "studies.summary": "Sweep",
    "studies.sweep": "sweep",
    "synthesis.circuits": "circuit transition_circuit",
    "synthesis.qasm": "export_qasm",
    "unitaries.solve": "MoveSolution solve_move",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)

if TYPE_CHECKING:
    from wcfq.cheating.custom import build_strategy as build_strategy
    from wcfq.cheating.named import Optimum as Optimum
    from wcfq.cheating.named import optimal_cheating as optimal_cheating
    from wcfq.cheating.strategy import Strategy as Strategy
    from wcfq.core.errors import InputError as InputError
    from wcfq.core.errors import InvalidError as InvalidError
    from wcfq.core.errors import SolverError as SolverError
    from wcfq.core.errors import TooLargeError as TooLargeError
    from wcfq.core.errors import WcfqError as WcfqError
    from wcfq.games.assignments import f_assignment as f_assignment
    from wcfq.games.catalyst import order_in_time as order_in_time
    from wcfq.games.files import read_frames as read_frames
    from wcfq.games.files import read_game as read_game
    from wcfq.games.files import read_move as read_move
    from wcfq.games.files import write_game as write_game
    from wcfq.games.game import Game as Game
    from wcfq.games.ladder import mochon_ladder as mochon_ladder
    from wcfq.games.move import Move as Move
    from wcfq.games.search.design import Design as Design
    from wcfq.games.search.design import design_game as design_game
    from wcfq.games.search.repair import repair_game as repair_game
    from wcfq.games.search.repair_move import repair_move as repair_move
    from wcfq.games.time_independent import TimeIndependentGame as TimeIndependentGame
    from wcfq.protocols.custom import build_protocol as build_protocol
    from wcfq.protocols.protocol import Protocol as Protocol
    from wcfq.protocols.tef import load as load
    from wcfq.simulation.faulty_bound import cheating_bound as cheating_bound
    from wcfq.simulation.listing import catalogue as catalogue
    from wcfq.simulation.report import Report as Report
    from wcfq.simulation.report import check as check
    from wcfq.simulation.result import Result as Result
    from wcfq.simulation.simulate import result_from_counts as result_from_counts
    from wcfq.simulation.simulate import simulate as simulate
    from wcfq.simulation.statistics import Estimate as Estimate
    from wcfq.studies.figures.plot import plot as plot
    from wcfq.studies.figures.show import show as show
    from wcfq.studies.summary import Sweep as Sweep
    from wcfq.studies.sweep import sweep as sweep
    from wcfq.synthesis.circuits import circuit as circuit
    from wcfq.synthesis.circuits import transition_circuit as transition_circuit
    from wcfq.synthesis.qasm import export_qasm as export_qasm
    from wcfq.unitaries.solve import MoveSolution as MoveSolution
    from wcfq.unitaries.solve import solve_move as solve_move
else:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'wcfq' has no attribute {name!r}")
        return getattr(import_module(f"wcfq.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
