"""The coupling matrix and Qu of a whole filter, from one sweep through unknown cables."""

from calib.extract.matrix.result import Fault, MatrixExtraction, Refusal
from calib.extract.matrix.verdict import extract_matrix

__all__ = ["Fault", "MatrixExtraction", "Refusal", "extract_matrix"]
