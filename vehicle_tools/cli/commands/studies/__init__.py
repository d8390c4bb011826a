"""Studies and evidence"""
