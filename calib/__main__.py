from calib.cli.main import run

run()
