from ._attributes import (
    amount_unit as amount_unit,
    dataset_attributes as dataset_attributes,
    variable_attributes as variable_attributes,
)
from ._base import Plotted as Plotted, UnknownName as UnknownName, WithDataset as WithDataset
from ._figures import (
    COLOURS as COLOURS,
    FIGURE_SUFFIXES as FIGURE_SUFFIXES,
    MARK_LAYER as MARK_LAYER,
    add_legend as add_legend,
    axis_label as axis_label,
    axis_scale as axis_scale,
    bar_chart as bar_chart,
    cell_edges as cell_edges,
    close_figure as close_figure,
    grid_scale as grid_scale,
    new_figure as new_figure,
    plain as plain,
    save_figure as save_figure,
    unit_text as unit_text,
    with_unit as with_unit,
)
from ._series import require_series as require_series, series_names as series_names
