"""Writes one made-up head as two libraries would. It needs netCDF4, h5py and numpy."""

import h5py
import netCDF4
import numpy as np
from numpy.typing import NDArray

# Azimuth, elevation and distance.
PLACES = [(azimuth, up, 1.5) for up in (-45, 0, 45) for azimuth in range(0, 360, 40)]
RATE = 16_000


def responses() -> NDArray[np.float64]:
    """One click at each ear, whose time and size tell the measurement."""
    samples = np.zeros((len(PLACES), 2, 13))
    for m in range(len(PLACES)):
        samples[m, 0, 2 + m % 5], samples[m, 1, 9 - m % 7] = 1 + m / 32, 1
    return samples


def write_netcdf() -> None:
    """With so many attributes and chunks that their trees have two levels."""
    with netCDF4.Dataset("netcdf.sofa", "w") as file:
        file.setncatts({f"Note{n}": "-" * n for n in range(40)})
        file.setncatts({"Conventions": "SOFA", "DataType": "FIR"})
        for name, size in {"I": 1, "C": 3, "R": 2, "N": 13, "M": len(PLACES)}.items():
            file.createDimension(name, size)
        file.createVariable("Data.SamplingRate", "f8", "I")[:] = RATE
        file.createVariable("Data.Delay", "f8", ("I", "R"))
        file.createVariable("ListenerView", "f8", ("I", "C"))[:] = [1, 0, 0]
        places = file.createVariable("SourcePosition", "f8", ("M", "C"), zlib=True, shuffle=False)
        places[:], places.Type = PLACES, "spherical"
        options = {"zlib": True, "fletcher32": True, "chunksizes": (4, 1, 3)}
        file.createVariable("Data.IR", "f8", ("M", "R", "N"), **options)[:] = responses()


def write_h5py() -> None:
    """In the oldest form of HDF5, with strings in a heap, and other kinds of number."""
    with h5py.File("h5py.sofa", "w") as file:
        file.attrs.update(Conventions="SOFA", DataType="FIR")
        file["Data.SamplingRate"] = np.array([RATE], "i4")
        file["SourcePosition"] = np.array(PLACES, ">f8")
        file["SourcePosition"].attrs["Type"] = "spherical"
        file.create_dataset("Data.IR", data=responses(), dtype="f4", compression=6, shuffle=True)


if __name__ == "__main__":
    write_netcdf()
    write_h5py()
