"""The sections of `fluxc show` and of a report, which draw on every analysis of a spec."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
