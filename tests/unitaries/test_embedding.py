import numpy as np
import pytest

from tests.unitaries.reference import assert_block_solves
from wcfq.games.move import Move
from wcfq.unitaries.embedding import embed_block

MERGE = Move([(0, 1), (4, 3)], [(3, 4)])
MERGE_BLOCK = np.sqrt([[0.25, 0.75]])


@pytest.mark.parametrize(
    "move",
    [
        MERGE,
        Move([(4, 3), (0, 1)], [(3, 4)]),
        Move([(4, 1), (0, 1), (4, 2)], [(3, 1), (3, 3)]),
        Move([(0, 1), (7, 0), (4, 3)], [(9, 0), (3, 4)]),
        Move([(0, 1), (4, 3), (9, 2)], [(9, 2), (3, 4)]),
        Move([(0, 3), (3, 1), (4, 3)], [(0, 2), (3, 5)]),
    ],
    ids=["same", "reordered", "repeated", "weightless", "idle point", "partly at rest"],
)
def test_the_embedded_block_solves_the_whole_move(move):
    assert_block_solves(move, embed_block(move, MERGE, MERGE_BLOCK))


def test_a_move_wholly_at_rest_is_a_permutation():
    move = Move([(1, 2), (5, 1)], [(5, 1), (1, 2)])
    assert embed_block(move, Move([], []), np.zeros((0, 0))).tolist() == [[0, 1], [1, 0]]
