"""Courses, the test driver and the line that it takes."""
