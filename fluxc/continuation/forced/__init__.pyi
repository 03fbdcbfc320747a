from ._diagrams import follow_orbit as follow_orbit
from ._diagrams import forced_diagram as forced_diagram
from ._diagrams import forced_plane as forced_plane
