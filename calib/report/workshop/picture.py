from calib.workshop.picture import drawing_figure

__all__ = ["drawing_figure"]
