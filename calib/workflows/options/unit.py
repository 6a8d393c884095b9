from calib.workflows.options.units import UnitOptions as UnitOptions
