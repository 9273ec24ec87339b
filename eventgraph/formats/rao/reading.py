"""Tell the formats of RAO files apart."""

from __future__ import annotations

import os
import re
from pathlib import Path

from eventgraph.core.errors import InputError, located
from eventgraph.formats.delimited import table_content
from eventgraph.formats.files import FilePath, read_bytes
from eventgraph.formats.rao.hydrostar import is_hydrostar, parse_hydrostar
from eventgraph.formats.rao.options import checked_options
from eventgraph.formats.rao.tables import parse_table
from eventgraph.formats.rao.wamit import parse_wamit
from eventgraph.ships.rao import RAO

_EXPORT = "a CSV or .xlsx table with the columns omega, heading and amplitude"
# Formats that are known but not read, with what to give in their place.
_ADVICE = {
    "a NetCDF or HDF5 file": f"export its RAO (in xarray, with to_dataframe) as {_EXPORT}",
    "an AQWA file": f"export the RAOs as {_EXPORT}",
    "an OrcaFlex or OrcaWave file": f"copy the vessel type's displacement RAOs into {_EXPORT}",
    "a MATLAB file": f"write the RAO (with writetable) as {_EXPORT}",
    "a Sesam, ShipX or Nemoh file": f"export the RAOs as {_EXPORT}",
    "WAMIT's listing or one of its files of forces": "give the .4 file of the same run",
}
_NETCDF, _AQWA, _ORCINA, _MATLAB, _OTHER_SOLVER, _WAMIT = _ADVICE
_MARKS = {
    _NETCDF: (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    _MATLAB: (b"MATLAB 5.0 MAT", b"MATLAB 7.3 MAT"),
}
_SUFFIXES = {
    _NETCDF: ".nc .nc4 .h5 .hdf5",
    _AQWA: ".lis .ah1 .hyd .plt",
    _ORCINA: ".yml .yaml .sim .owr .owd",
    _MATLAB: ".mat",
    _OTHER_SOLVER: ".sif .sin .siu .re1 .tec",
    _WAMIT: ".1 .2 .3 .8 .9 .hst",
}
_BANNERS = {
    _AQWA: re.compile(rb"R\.A\.O\.S-VARIATION|AQWA[- ](LINE|Version)|A Q W A", re.IGNORECASE),
    _ORCINA: re.compile(rb"OrcaFlex|OrcaWave|^VesselTypes:", re.MULTILINE),
    _WAMIT: re.compile(rb"WAMIT +(Version|Numeric Output)"),
}


def read_rao(
    path: FilePath,
    *,
    unit: str | None = None,
    dof: int | str | None = None,
    heading_unit: str | None = None,
    length: float | None = None,
) -> RAO:
    """Read an RAO from a CSV or ``.xlsx`` table, a WAMIT ``.4`` file or a Hydrostar ``.rao`` file.

    A table has a row for each wave frequency and a column for each heading, or a row for each
    pair of them. Its cells may be amplitudes or complex numbers; phases are left out.

    Parameters
    ----------
    path
        The file.
    unit
        What the frequencies are: ``"rad/s"``, ``"Hz"`` or ``"period"`` (s). It is needed only
        where the header does not say so, as ``omega``, ``rad/s``, ``Hz`` or ``T (s)`` do.
        WAMIT's are periods unless this says otherwise.
    dof
        Which response, in a file with several: 1 to 6, ``"surge"`` to ``"yaw"``, or the name of
        a column.
    heading_unit
        ``"deg"`` or ``"rad"``. Headings are degrees unless this or the header says otherwise.
    length
        For WAMIT's rotations: the length scale ULEN of the run, m. By default it is taken from
        the ``.out`` or ``.gdf`` file of the same name. Rotations are returned in rad/m.

    Returns
    -------
    RAO

    Examples
    --------
    >>> path = getfixture("tmp_path") / "rao.csv"
    >>> _ = path.write_text("omega;90;180\\n0,5;2;4\\n1,5;6;8\\n")
    >>> read_rao(path)
    <RAO of 2 frequencies from 0.5 to 1.5 rad/s, headings 90, 180>
    """
    data, suffix = read_bytes(path), Path(path).suffix.lower()
    with located(os.fspath(path)):
        options = checked_options(unit, dof, heading_unit, length)
        if length is not None and suffix != ".4":
            raise InputError("the length scale is only for WAMIT's .4 files")
        for name, marks in _MARKS.items():
            if data.startswith(marks):
                raise InputError(_not_read(name))
        for name, suffixes in _SUFFIXES.items():
            if suffix in suffixes.split():
                raise InputError(_not_read(name))
    try:
        content = table_content(data, path)
        if isinstance(content, str) and suffix == ".4":
            return parse_wamit(content, Path(path), options)
        if isinstance(content, str) and is_hydrostar(content):
            return parse_hydrostar(content, Path(path), options)
        return parse_table(content, path, options)
    except InputError as error:
        # A table's title may name the program too, so a banner counts only after a refusal.
        named = next((name for name, banner in _BANNERS.items() if banner.search(data)), None)
        if named is None or suffix == ".4":
            raise
        raise InputError(f"{error}. If it is {named}, {_ADVICE[named]}") from None


def _not_read(name: str) -> str:
    return f"is {name}, which is not read; {_ADVICE[name]}"
