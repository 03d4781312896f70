import pytest

from tests.support.bench import booted
from tests.support.stand_alone import meter_of


@pytest.mark.parametrize("board", ["pico", "esp32"])
def test_a_plain_input_loses_the_pull_that_it_had_from_reset(board):
    """It would drain a detector LED far faster than light does."""
    with booted(board=board) as simulation:
        pad = simulation.board.pad(14)
        pad.pull = 1
        meter_of(simulation).board.pin(14)
        assert pad.pull == 0
