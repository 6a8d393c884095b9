"""What a machinist cuts from: a part's drawing as DXF and PDF, and its air as a solid."""
