from ._diagrams import (
    follow_orbit as follow_orbit,
    forced_diagram as forced_diagram,
    forced_plane as forced_plane,
)
