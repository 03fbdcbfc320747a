from ._dop853 import Dop853 as Dop853
