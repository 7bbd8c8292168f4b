from ems.series.files.tables.delimited import split_rows
from ems.series.files.tables.table import table_of_grid
from ems.series.files.text import read_text


def parse_table(text, file):
    return table_of_grid(split_rows(text, file), file)


def read_table(path):
    return parse_table(read_text(path), str(path))
