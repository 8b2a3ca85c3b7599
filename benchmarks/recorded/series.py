"""The recorded series: where each is published, how it is read, and which of its periods and tags are tried."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

import pandas as pd

COAL_VARIABLE = "BENCHMARK_COAL_CSV"
COAL_SOURCE = "eslick_et_al_applied_energy_2022/model/data/data_small.csv of github.com/IDAES/publications"
CONDAT_TAGS = {
    "Solar_Flow_rate (FT110.1)": "FT110.1",
    "Sol1_Pri_ExhOut (TT140.1)": "TT140.1",
    "T_in_SF (TT140.6)": "TT140.6",
    "T_out_SF_West (TT140.7)": "TT140.7",
    "T_out_SF_East (TT140.8)": "TT140.8",
    "T_out_SF (TT140.2)": "TT140.2",
    "Process_Flow_rate (FT210.1)": "FT210.1",
    "Sol1_Sek_ExhIn (TT240.2)": "TT240.2",
    "Sol1_Sek_ExhOut (TT240.1": "TT240.1",
    "Sol1_Sek_EM_T_IN (Energy sensor 210 temperature in)": "EM210-in",
    "Sol1_Sek_EM_T_OUT (Energy sensor 210 temperature out)": "EM210-out",
    "T_outdoor_1 (TT140.4)": "TT140.4",
    "T_outdoor_2 (TT140.5)": "TT140.5",
    "Solar_GTI_irradiation_2 (SS175.1)": "SS175.1",
    "Solar_GTI_irradiation_1 (SS175.2)": "SS175.2",
}


class MissingDataError(Exception):
    """Says how to get a series that is not on this machine."""


@dataclass(frozen=True)
class Series:
    title: str
    plant_file: Path
    read: Callable[[], pd.DataFrame]
    trusted: slice  # of months, with both ends
    later: slice
    faulted: tuple[str, ...]  # the tags that faults are added to, chosen to differ in kind or place


def sunpeek_file(name: str) -> Path:
    try:
        return Path(str(resources.files("sunpeek_exampledata"))) / name
    except ImportError:
        raise MissingDataError("needs `pip install sunpeek-exampledata==0.2.1`") from None


def by_time(table: pd.DataFrame, time_format: str = "ISO8601") -> pd.DataFrame:
    return table.set_axis(pd.to_datetime(table.index, format=time_format, utc=True)).sort_index()


def read_condat() -> pd.DataFrame:
    path = sunpeek_file("Condat/Condat__2020-01-01__2020-12-31__1m.csv")
    table = pd.read_csv(path, sep=";", index_col=0, skiprows=[1])  # the second row names each column again
    return by_time(table.rename(columns=CONDAT_TAGS))


def read_graz() -> pd.DataFrame:
    path = sunpeek_file("FHW/FHW__array_ArcS__2017-01-01__2017-12-31__1m__UTC.csv")
    return by_time(pd.read_csv(path, sep=";", index_col=0))


def read_coal() -> pd.DataFrame:
    """The file names no time zone, so its clock is taken as UTC."""
    path = Path(os.environ.get(COAL_VARIABLE, ""))
    if not path.is_file():
        raise MissingDataError(f"needs `{COAL_VARIABLE}` to be the path of {COAL_SOURCE}")
    return by_time(pd.read_csv(path, index_col=0), "%m/%d/%Y %H:%M")


SERIES = (
    Series(
        "Condat, autumn",
        Path(__file__).with_name("condat.yaml"),
        read_condat,
        trusted=slice("2020-07", "2020-08"),
        later=slice("2020-09", "2020-12"),
        faulted=("FT110.1", "TT140.1", "TT140.2", "TT240.2", "TT240.1"),
    ),
    Series(
        "Graz collector array",
        Path(__file__).with_name("graz.yaml"),
        read_graz,
        trusted=slice("2017-05", "2017-06"),
        later=slice("2017-07", "2017-08"),
        faulted=("vf", "te_in", "te_out", "te_out_row1", "rd_gti"),
    ),
    Series(
        "Coal-fired unit",
        Path(__file__).with_name("coal.yaml"),
        read_coal,
        trusted=slice("2019-12", "2020-02"),
        later=slice("2020-03", "2020-03"),
        faulted=("1FWS-FWFLW-A", "S801", "C411", "S633", "S831"),
    ),
)
