"""Limits on input, far above real use, so that a broken file is refused before it does harm."""

MAX_BYTES = 256 * 2**20
"""The size of a file, and also of what a gzip file or a workbook unpacks to."""

MAX_NESTING = 64
"""The depth of JSON lists and objects, and of a workbook's XML."""

MAX_CELLS = 30_000_000
"""The numbers in a benchmark file, and the cells of a workbook, CSV file or setup table."""

MAX_ROWS = 2_000_000
"""The lines of a benchmark or CSV file."""

MAX_COLUMNS = 16_384
"""The columns of a table, as in a worksheet."""

MAX_LISTS = 10_000_000
"""The lists and objects in a JSON file."""

SIZE_LIMIT = f"the limit of {MAX_BYTES // 2**20} MiB"
