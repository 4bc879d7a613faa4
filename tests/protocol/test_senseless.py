from random import Random

import pytest

from protocol.messages import MAX_DATAGRAM_BYTES
from tests.support.senseless import pester


@pytest.mark.parametrize("batch", range(4))
def test_senseless_messages_never_stop_a_node_or_make_it_send_nonsense(batch):
    for seed in range(40 * batch, 40 * batch + 40):
        # The bench decodes every datagram that is sent, and so fails on one that is not well formed.
        bench = pester(Random(seed).choice, 40)
        assert max(len(datagram) for *_, datagram in bench.sent) <= MAX_DATAGRAM_BYTES
