"""Speed, memory and accuracy figures. Run all with `python -m benchmarks`."""
