"""A digest inside each workbook, which tells a copy as written from one a user has saved."""

import hashlib
import os
import zipfile
import zlib
from io import BytesIO

from xlpricer.core.errors import XlpricerError
from xlpricer.core.files import read_limited

PROPERTY = "xlpricer digest"
UNSEALED = "unsealed"
_PART = "docProps/custom.xml"


def sealed(content: bytes) -> bytes:
    """The workbook with the digest of its other parts in place of `UNSEALED`."""
    file = BytesIO()
    with zipfile.ZipFile(BytesIO(content)) as source, zipfile.ZipFile(file, "w") as target:
        for name in source.namelist():
            part = source.read(name)
            if name == _PART:
                part = part.replace(UNSEALED.encode(), _digest(source))
            target.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def is_untouched(path: str | os.PathLike[str]) -> bool:
    """Whether the file is just as some version of xlpricer wrote it, and so safe to replace."""
    try:
        with zipfile.ZipFile(BytesIO(read_limited(path))) as archive:
            return _digest(archive) in archive.read(_PART)
    except (XlpricerError, KeyError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError):
        return False


def _digest(archive: zipfile.ZipFile) -> bytes:
    digest = hashlib.sha256()
    for name in sorted(set(archive.namelist()) - {_PART}):
        digest.update(name.encode() + hashlib.sha256(archive.read(name)).digest())
    return digest.hexdigest().encode()
