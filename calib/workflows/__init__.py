"""The workflows that join instruments, physics and the store."""
