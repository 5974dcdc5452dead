from itertools import product
from typing import get_args

from assess.core.randomness import Use, stream


def test_no_two_uses_or_seeds_share_their_numbers():
    firsts = [stream(seed, use).random() for seed, use in product(range(20), get_args(Use))]
    assert len(set(firsts)) == len(firsts)


def test_a_replicate_shares_its_numbers_with_no_other_use():
    others = {stream(7, use).random() for use in get_args(Use) if use != "simulated_data"}
    assert not others & {stream(7, "simulated_data", replicate).random() for replicate in range(20)}
