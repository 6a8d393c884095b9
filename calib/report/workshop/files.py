from calib.workshop.files import NO_SOLID, Drawings, filter_drawings

__all__ = ["NO_SOLID", "Drawings", "filter_drawings"]
