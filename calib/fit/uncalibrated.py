from calib.fit.suggest import Uncalibrated

__all__ = ["Uncalibrated"]
