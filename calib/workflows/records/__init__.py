"""What the store holds: fixtures, sweeps and results, and their way in and out."""
