from ._blocks import (
    Block as Block,
    Bullets as Bullets,
    Displayed as Displayed,
    Equations as Equations,
    Heading as Heading,
    Paragraph as Paragraph,
    Table as Table,
    aligned as aligned,
    as_markdown as as_markdown,
    as_text as as_text,
    defined as defined,
    first as first,
    noted as noted,
    rate_of_change as rate_of_change,
    shown as shown,
    signed as signed,
    terms_of as terms_of,
)
from ._latex_document import as_latex as as_latex
from ._markup import (
    Inline as Inline,
    JacobianEntry as JacobianEntry,
    UnitText as UnitText,
    number_text as number_text,
    pieces as pieces,
    readable as readable,
    spelled as spelled,
)
from ._model_blocks import ModelBlocks as ModelBlocks
from ._names import (
    ACCENTS as ACCENTS,
    GREEK as GREEK,
    lettered as lettered,
    split_name as split_name,
)
from ._notebook import model_markdown as model_markdown
from ._order import coefficients_first as coefficients_first, positive_first as positive_first
from ._result import (
    Columns as Columns,
    FilePath as FilePath,
    Result as Result,
    by_columns as by_columns,
    distinct as distinct,
    json_data as json_data,
    optional_module as optional_module,
)
