from calib.workshop.shapes import Drawing

__all__ = ["Drawing"]
