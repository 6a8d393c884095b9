from calib.workflows.records.designed import store_findings

__all__ = ["store_findings"]
