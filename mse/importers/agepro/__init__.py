"""AGEPRO, the age-structured projection model of NOAA Fisheries."""

from mse.importers.agepro.blocks import recognises
from mse.importers.agepro.stock import read
from mse.importers.formats import Format

FORMAT = Format("AGEPRO", recognises, read, ())
