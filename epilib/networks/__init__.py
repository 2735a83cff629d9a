"""Many places, joined by commuters: read from tables, or modelled from a map.

network                the checked result
reading                `read_network`
modelled, geography    `gravity`, `radiation` and `distances`
"""

import sys

from epilib._tables import counts, files, headers, spelling, tables
from epilib.networks import _matching as matching
from epilib.networks.geography import distances
from epilib.networks.modelled import gravity, radiation
from epilib.networks.network import Network
from epilib.networks.reading import read_network

__all__ = ["Network", "distances", "gravity", "radiation", "read_network"]

# Programs written for version 0.1 may import these from here.
for _module in counts, files, headers, matching, spelling, tables:
    sys.modules[f"{__name__}.{_module.__name__.rpartition('.')[2].lstrip('_')}"] = _module
