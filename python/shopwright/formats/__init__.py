"""Problems from and to files: JSON, the benchmark layouts, and tables."""

from shopwright.formats.inspection import Inspection, inspect
from shopwright.formats.options import InputWarning
from shopwright.formats.reading import from_tables, read
from shopwright.formats.writing import to_tables, write

__all__ = ["InputWarning", "Inspection", "from_tables", "inspect", "read", "to_tables", "write"]
