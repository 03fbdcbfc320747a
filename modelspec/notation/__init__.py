"""Equations and changes of variables as papers print them. The text is parsed, and never run."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
