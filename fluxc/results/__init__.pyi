from ._export import (
    UnknownName as UnknownName,
    amount_unit as amount_unit,
    dataset_attributes as dataset_attributes,
    is_netcdf as is_netcdf,
    optional_module as optional_module,
    print_csv as print_csv,
    require_data_path as require_data_path,
    variable_attributes as variable_attributes,
    write_csv as write_csv,
    write_netcdf as write_netcdf,
)
from ._figures import (
    COLOURS as COLOURS,
    axis_label as axis_label,
    new_figure as new_figure,
    plain as plain,
    require_plot_path as require_plot_path,
    save_figure as save_figure,
    unit_text as unit_text,
)
