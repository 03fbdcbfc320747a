from ._file import FileOptions as FileOptions
from ._file import read_table as read_table
