"""The commands as functions. Each takes its command's options, and answers with its JSON keys.

Every command imports this package, so whatever is slow to import waits until it is needed.
"""
