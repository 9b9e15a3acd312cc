"""Names the binary files that are not read, and the way from each to one that is."""

from typing import NoReturn

from cirqmix.errors import InputError
from cirqmix.readers.source import Request, Source
from cirqmix.readers.text import is_binary

_SAVE = "Save the matrix as .npy, .npz, .mtx, .csv or .xlsx."
_UNPACK = "Unpack it first; only .gz is read as it is."
_PICKLE = "a pickle, which can run code and is never opened", _SAVE
_PICKLES = (".pkl", ".pickle", ".gpickle", ".joblib")
_MARKS = {
    (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"): _PICKLE,
    (b"\xd0\xcf\x11\xe0",): ("an old Office file, such as .xls", _SAVE),
    (b"\x89HDF",): ("an HDF5 file", _SAVE),
    (b"CDF\x01", b"CDF\x02"): ("a NetCDF file", _SAVE),
    (b"PAR1\x15",): ("a Parquet file", _SAVE),
    (b"ARROW1\0", b"FEA1\0"): ("an Arrow or Feather file", _SAVE),
    (b"SQLite format 3\0",): ("an SQLite database", _SAVE),
    (b"RDX2\n", b"RDX3\n", b"X\n\0\0"): ("an R data file", "Write it with write.csv."),
    (b"Octave-1-",): ("an Octave binary file", "Write it with save -v7."),
    (b"DIMOD",): (
        "a dimod model that is neither binary quadratic nor constrained",
        "Convert it to one.",
    ),
    (b"%PDF-",): ("a PDF document", _SAVE),
    (b"\x89PNG",): ("a PNG image", _SAVE),
    (b"\xff\xd8\xff",): ("a JPEG image", _SAVE),
    (b"GIF87a", b"GIF89a"): ("a GIF image", _SAVE),
    (b"\x7fELF",): ("a program", _SAVE),
    (b"PK\x03\x04", b"PK\x05\x06"): ("a zip archive", _UNPACK),
    tuple(b"BZh%d1AY" % level for level in range(1, 10)): ("a bzip2 archive", _UNPACK),
    (b"\xfd7zXZ",): ("an xz archive", _UNPACK),
    (b"\x28\xb5\x2f\xfd",): ("a Zstandard archive", _UNPACK),
    (b"7z\xbc\xaf",): ("a 7-Zip archive", _UNPACK),
    (b"Rar!\x1a",): ("a RAR archive", _UNPACK),
    (b"\x1f\x8b",): ("a gzip archive inside another", "Unpack it once."),
}


def _description(source: Source) -> tuple[str, str] | None:
    head = source.head
    if source.suffix in _PICKLES:
        return _PICKLE
    if head.startswith(b"PK") and b"opendocument" in head[:100]:
        return "an OpenDocument file", _SAVE
    if head.startswith(b"PK") and b"word/document.xml" in head:
        return "a Word document", _SAVE
    if head[257:262] == b"ustar" and b"\0" in head[:257]:
        return "a tar archive", _UNPACK
    unknown = ("a binary file of no format that cirqmix knows", _SAVE) if is_binary(head) else None
    return next((found for marks, found in _MARKS.items() if head.startswith(marks)), unknown)


def claims(source: Source, request: Request) -> bool:
    return _description(source) is not None


def read(source: Source, request: Request) -> NoReturn:
    raise InputError("it is {}. {}".format(*_description(source) or ()))
