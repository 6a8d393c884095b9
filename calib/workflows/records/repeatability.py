from calib.workflows.records.fixtures import own_uncertainty

__all__ = ["own_uncertainty"]
