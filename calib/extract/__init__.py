"""From a sweep to numbers: k or Qe of resonators, or a whole filter's matrix."""
