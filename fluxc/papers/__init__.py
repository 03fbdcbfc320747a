"""The recipes of `fluxc reproduce`.

Modules named after a paper's authors compute with the public API alone, and serve as examples.
The others judge the claims, hold the figures, run the parts and print the table.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
