"""The names of the strategies. They stand apart so that listing them loads no solver."""

STRATEGIES = {
    "optimal": "the best possible, from a semidefinite program",
    "adapted": "optimal, then tuned to the noise of the honest party; it never gives up",
    "honest": "follow the protocol, and accept its result",
    "lie": "follow the protocol, then claim the win whatever came out",
    "measure": "measure each message, then steer to the most promising point",
    "greedy": "the best next step only, as if honest from then on",
    "random": "seeded Haar-random unitaries on M and two qubits of memory",
}
