"""A pass over a workbook's XML before calamine loads it.

Calamine allocates the whole rectangle around a sheet's cells, so a small file can exhaust memory.
It reports #REF! or an uncalculated formula as an empty cell or a 0, which to us have a meaning, and
it does not tell what is merged or hidden.
"""

import io
import zipfile
import zlib
from itertools import product
from xml.parsers import expat

from shopwright.errors import InputError
from shopwright.formats.limits import MAX_BYTES, SIZE_LIMIT
from shopwright.formats.sheets.sheet import Broken
from shopwright.formats.sheets.survey_base import Findings
from shopwright.formats.sheets.survey_ods import OdsSurvey
from shopwright.formats.sheets.survey_xlsx import XlsxSurvey

_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, EOFError, OSError, RuntimeError)


def findings_of(data: bytes, source: str) -> dict[str, Findings]:
    """By the sheets' names. Raises `InputError` past any limit."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise InputError(f"{source}: the workbook unpacks to more than {SIZE_LIMIT}")
            members = set(archive.namelist())
            if "xl/workbook.xml" in members:
                return XlsxSurvey(archive, source, MAX_BYTES).survey()
            if "content.xml" in members:
                return OdsSurvey(archive, source, MAX_BYTES).survey()
    except InputError:
        raise
    except (*_DAMAGE, LookupError, ValueError) as error:
        raise InputError(f"{source}: the workbook is damaged or cut short ({error})") from None
    raise InputError(f"{source}: a zip archive, but not an xlsx or ods workbook")


def survey(data: bytes, source: str) -> dict[tuple[str, int, int], Broken]:
    """Only the broken cells, by sheet, row and column."""
    return {
        (name, row, column): cell
        for name, found in findings_of(data, source).items()
        for rows, columns, cell in found.broken
        for row, column in product(rows, columns)
    }
