"""GNU Radio blocks that send rodd signatures and discover neighbors."""

from ._sink import neighbor_sink
from ._source import signature_source

__all__ = ["neighbor_sink", "signature_source"]
