"""The commands as functions. Each takes its command's options, and answers with its JSON keys."""
