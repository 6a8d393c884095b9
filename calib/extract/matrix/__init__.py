"""The coupling matrix and Qu of a whole filter, from one sweep through unknown cables."""

from calib.extract.matrix.extraction import extract_matrix
from calib.extract.matrix.result import MatrixExtraction
from calib.extract.matrix.suitability import Fault, Refusal

__all__ = ["Fault", "MatrixExtraction", "Refusal", "extract_matrix"]
