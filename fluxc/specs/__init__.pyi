from ._search import find_specs as find_specs
from ._sources import (
    CATALOGUE_FOLDER as CATALOGUE_FOLDER,
    SBML_SUFFIXES as SBML_SUFFIXES,
    ModelSource as ModelSource,
    catalogue as catalogue,
    is_audit_file as is_audit_file,
    load as load,
)
from ._verify import (
    assert_consistent as assert_consistent,
    is_folder as is_folder,
    original_of as original_of,
    verify as verify,
    worst as worst,
)
