"""Command line, logs, reports and studies."""
