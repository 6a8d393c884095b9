"""What the screens of `calib bench` do, apart from HTTP."""
