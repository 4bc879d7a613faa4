"""What a mini-lab reports about one link."""

from struct import pack
from typing import Annotated, NamedTuple
from zlib import crc32

from pydantic import Field

Amount = Annotated[float, Field(ge=0, le=1e18)]
Decibels = Annotated[float, Field(ge=-1000, le=1000)]


class Measurement(NamedTuple):
    """Both noise figures are signal-to-noise ratios in 0.1 nm (12.5 GHz)."""

    km: Amount
    loss_db: Amount
    cd_ps_nm: Amount
    pmd_ps: Amount
    osnr_db: Decibels
    snr_nli_db: Decibels
    # Paid by a lightpath that passes through the link's owner onto this link.
    node_penalty_db: Annotated[float, Field(ge=0, le=100)]

    def digest(self) -> int:
        """Stands for the figures in the log, which would otherwise repeat them for every node."""
        return crc32(pack("<7d", *self))
