"""The error of a result, and of all that derives from it. The calibrated constants stand in hpcqed/calibration.py."""
