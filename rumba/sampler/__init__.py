"""The RUMBA sampler: Algorithms 1 to 3 of the paper. `rumba.plain` has them on one page.

`sampler` drives a run, `settings` checks its arguments, `proposals` is the hot loop, and `centres`
has the choices of the next centre that the paper does not make.
"""

from .sampler import Sampler, sample
from .settings import PROTOCOLS, protocol_settings, with_bias

__all__ = ["PROTOCOLS", "Sampler", "protocol_settings", "sample", "with_bias"]
