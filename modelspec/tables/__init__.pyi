from ._file import FileOptions as FileOptions, read_table as read_table
