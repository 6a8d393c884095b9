"""The screens of `calib bench`: routes, templates and their scripts."""
