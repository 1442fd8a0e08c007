"""Compressed neighbor discovery for half-duplex radios.

Every radio sends an on-off signature in the same short frame, listens in its own off slots, and
decodes all its neighbors' addresses from the sum.

>>> profile = Profile("chirp-1024")
>>> frame = 5j * profile.encode(7) + 0.5 * profile.encode(1234)
>>> Decoder(profile, listener=42).decode(frame).addresses
[7, 1234]

`Receiver` takes a stream of samples, and `rodd.sim` has channels to try both on. `Node` is the
whole radio, which keeps in step with its neighbors.
"""

from . import _native, sim
from ._decoder import Decoder
from ._node import Node, Plan
from ._profile import Profile
from ._receiver import Receiver
from ._results import Discovery, Neighbor, Reception, TableEntry
from ._transform import fwht

__version__: str = _native.VERSION
__all__ = [
    "Decoder",
    "Discovery",
    "Neighbor",
    "Node",
    "Plan",
    "Profile",
    "Receiver",
    "Reception",
    "TableEntry",
    "fwht",
    "sim",
]

# Pickles and help() then give the public names, so the private modules are free to move.
for _item in (
    Decoder,
    Discovery,
    Neighbor,
    Node,
    Plan,
    Profile,
    Receiver,
    Reception,
    TableEntry,
    fwht,
):
    _item.__module__ = __name__
