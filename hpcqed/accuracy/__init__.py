"""The error of a result. Every calibrated constant stands in calibration.py."""
