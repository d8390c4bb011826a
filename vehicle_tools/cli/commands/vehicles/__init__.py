"""Vehicles"""
