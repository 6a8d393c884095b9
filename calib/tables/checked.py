from calib.tables.table import checked

__all__ = ["checked"]
