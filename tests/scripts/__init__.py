"""Tests of the checks and the test runner in scripts/lib."""
